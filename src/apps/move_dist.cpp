#include "distributed/program.h"
#include "distributed/stop.h"
#include "training/check.h"
#include "training/dry_run.h"
#include "training/trainer.h"

int main(int argc, char** argv) {
  moveseg::catch_stop_signals();
  const moveseg::Usage usage{
      .program = "move_dist",
      .synopsis = "--config RECIPE [--KEY VALUE...]",
      .summary =
          "Trains a segmenter on photos without labels, alone or on the ranks of mpirun or srun. It builds "
          "the\n"
          "feature cache if that is missing, resumes if run.dir holds a run, and scores the model at the "
          "end.\nThe second stages, SelfMask and the detector, learn from such a model's masks.\n\n"
          "  mpirun -np 2 move_dist --config adapt.yaml --data.train PHOTO_DIR --run.dir runs/mine\n"
          "  mpirun -np 2 move_dist --config cad-quick.yaml --teacher runs/mine --data.train PHOTO_DIR\n"
          "  mpirun -np 8 move_dist --config in100.yaml --check"};
  moveseg::Config config;
  const auto train = [&](moveseg::World& world) {
    config.resolve(world);
    if (!config.check) return moveseg::train(config, world);
    moveseg::check_job(config, world);
    return 0;
  };
  moveseg::run_program({argv, argv + argc}, usage, config.schema, train,
                       [&](moveseg::World& world, int ranks) { moveseg::dry_run(config, world, ranks); });
}
