#include "evaluation/sweep.h"

#include <nlohmann/json.hpp>

#include "io/progress.h"

namespace moveseg {
namespace {

// Ranks synchronise after this many jobs each, which bounds what rank 0 holds and evens out their loads.
constexpr size_t kJobsPerRound = 16;

// Messages are CBOR, which keeps numbers exact and takes paths in any encoding.
using Json = nlohmann::json;

std::string to_bytes(const Json& message) {
  std::string bytes;
  Json::to_cbor(message, bytes);
  return bytes;
}

std::vector<EvalJob> share_jobs(const std::vector<EvalJob>& jobs, World& world) {
  auto message = Json::array();
  for (const auto& [image, truth, prediction, truth_format, prediction_format, size, is_frame, frame] : jobs)
    message.push_back({image.native(), truth.native(), prediction.native(), truth_format, prediction_format,
                       size.width, size.height, is_frame, frame});
  std::vector<EvalJob> shared;
  for (const auto& job : Json::from_cbor(world.from_root([&] { return to_bytes(message); })))
    shared.push_back({job[0].get<std::string>(),
                      job[1].get<std::string>(),
                      job[2].get<std::string>(),
                      job[3],
                      job[4],
                      {job[5], job[6]},
                      job[7],
                      job[8]});
  return shared;
}

Json pack(const std::vector<Outcome>& outcomes) {
  auto packed = Json::array();
  for (const auto& [counts, objects, has_masks, truth, prediction, boundary_f] : outcomes) {
    auto rows = Json::array();
    for (const auto& [box, score, category, mask] : objects)
      rows.push_back({box.x, box.y, box.width, box.height, score, category, encode_rle(mask)});
    packed.push_back({counts.background, counts.foreground, rows, has_masks, truth.has.to_ulong(),
                      prediction.has.to_ulong(), counts.boundary_intersection, counts.boundary_union,
                      boundary_f});
  }
  return packed;
}

std::vector<Outcome> unpack(const Json& packed) {
  std::vector<Outcome> outcomes;
  for (const auto& each : packed) {
    auto& objects = outcomes
                        .emplace_back(Outcome{.counts = {each[0], each[1], each[6], each[7]},
                                              .has_masks = each[3],
                                              .truth = {each[4].get<uint64_t>()},
                                              .prediction = {each[5].get<uint64_t>()},
                                              .boundary_f = each[8]})
                        .objects;
    for (const auto& row : each[2])
      objects.push_back({{row[0], row[1], row[2], row[3]}, row[4], row[5], decode_rle(row[6])});
  }
  return outcomes;
}

}  // namespace

void run_sweep(const Sweep& sweep, World& world) {
  const auto jobs = share_jobs(sweep.jobs, world);
  const auto ranks = static_cast<size_t>(world.size());
  Progress progress(sweep.title, std::ssize(jobs));
  const auto per_round = ranks * std::max(kJobsPerRound, sweep.batch);
  for (size_t start = 0; start < jobs.size(); start += per_round) {
    const auto end = std::min(jobs.size(), start + per_round);
    auto mine = Json::array();
    for (size_t first = start; first < end; first += ranks * sweep.batch) {
      if (sweep.interrupted && sweep.interrupted()) throw Stopped("stopped while scoring the benchmarks");
      const auto last = std::min(end, first + (ranks * sweep.batch));
      std::vector<EvalJob> batch;
      for (auto job = first + static_cast<size_t>(world.rank()); job < last; job += ranks)
        batch.push_back(jobs[job]);
      for (const auto& outcomes : sweep.work(batch)) mine.push_back(pack(outcomes));
      progress.update(static_cast<int64_t>(last));
    }
    std::vector<Json> by_rank;
    for (const auto& bytes : world.gather(to_bytes(mine))) by_rank.push_back(Json::from_cbor(bytes));
    for (size_t job = start; world.is_root() && job < end; ++job)
      sweep.take(unpack(by_rank[job % ranks][(job - start) / ranks]));
  }
}

void run_sweep_by_clip(const Sweep& sweep, const std::function<SomeOutcomes(std::span<const EvalJob>)>& work,
                       World& world) {
  const auto jobs = share_jobs(sweep.jobs, world);
  Progress progress(sweep.title, std::ssize(jobs));
  for (auto first = jobs.begin(); first != jobs.end(); progress.update(first - jobs.begin())) {
    const auto end =
        std::find_if(first, jobs.end(), [&](const auto& job) { return job.image != first->image; });
    auto mine = Json::array();
    for (const auto& [place, outcomes] : work({first, end})) mine.push_back({place, pack(outcomes)});
    SomeOutcomes all;
    for (const auto& bytes : world.gather(to_bytes(mine))) {
      for (const auto& each : Json::from_cbor(bytes)) all[each[0]] = unpack(each[1]);
    }
    if (world.is_root() && std::ssize(all) < end - first)
      throw Error("{} ends before its last true mask. Check that it plays to its end.",
                  first->image.string());
    for (auto& [place, outcomes] : all) sweep.take(std::move(outcomes));
    first = end;
  }
}

}  // namespace moveseg
