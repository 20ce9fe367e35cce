// The scores of move_eval, for other programs. docs/evaluation.md defines them.
#pragma once

#include <map>

#include "segmenter.h"

namespace moveseg {
inline namespace v1 {

struct ScoreSheet {
  std::int64_t images = 0;
  std::map<std::string, double> values;  // Such as "iou", as fractions.
  std::vector<std::string> warnings;     // Doubts about how the masks were read.
};

// These mean what --eval.truth_format and --predictions-format mean.
struct MaskFormats {
  std::string truth = "auto";
  std::string predictions = "auto";
};

// `truth` is a benchmark as NAME or NAME=DIR, a folder of masks, or a COCO file. `predictions` is a folder of
// masks, or a COCO file.
ScoreSheet evaluate(const std::filesystem::path& predictions, const std::string& truth,
                    const MaskFormats& formats = {});
ScoreSheet evaluate(const Segmenter& segmenter, const std::string& truth, const MaskFormats& formats = {});

// Saliency scores of masks in memory, a pair at a time.
class MaskScorer {
 public:
  explicit MaskScorer(const MaskFormats& formats = {});
  MaskScorer(MaskScorer&&) noexcept;
  MaskScorer& operator=(MaskScorer&&) noexcept;
  ~MaskScorer();

  // The prediction is resized to the truth. One that holds only 0 and 1 is binary, unless its format is
  // given.
  void add(const Mask& prediction, const Mask& truth);
  // With other formats for this pair.
  void add(const Mask& prediction, const Mask& truth, const MaskFormats& formats);
  ScoreSheet scores() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace v1
}  // namespace moveseg
