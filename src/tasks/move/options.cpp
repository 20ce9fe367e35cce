#include "tasks/move/options.h"

#include "io/error.h"

namespace moveseg {

void MoveOptions::declare(Schema& schema) {
  schema.add("inpainter.kind", inpainter,
             "The inpainter: the paper's MAE, or push-pull interpolation, which needs no weights");
  schema
      .add("inpainter.weights", mae_weights,
           "MAE's weights, with the decoder: a file, folder, URL or hub name")
      .path();
  schema.add("inpainter.tile", pyramid_tile, "The tile size of the pyramid inpainter, in pixels")
      .between(1, 256);
  schema.add("head.kind", head_kind,
             "The head that MOVE trains: the paper's, or the default model's, whose shape distill.* sets");
  head.declare(schema);
  segmenter_optimizer.declare(schema, "segmenter");
  discriminator.declare(schema);
  discriminator_optimizer.declare(schema, "discriminator");
  method.declare(schema);
  loss.declare(schema);
  additions.declare(schema);
  schema.add("train.batch_norm", batch_norm,
             "MOVE's BatchNorm statistics: over all ranks (SyncBatchNorm), or on each alone");
}

void MoveOptions::check(int side) const {
  discriminator.check(side);
  method.check();
  if (head_kind == HeadKind::kDistilled && additions.initial_area > 0)
    throw UsageError("segmenter.initial_area is for the paper's head. Set it to 0.");
  segmenter_optimizer.check("segmenter");
  discriminator_optimizer.check("discriminator");
  if (inpainter == InpainterKind::kPyramid && side % pyramid_tile != 0)
    throw UsageError("views.size is {}, but must be a multiple of inpainter.tile, {}.", side, pyramid_tile);
}

}  // namespace moveseg
