// One pretrained network's tensors, under standard names, with every name and shape checked.
#pragma once

#include <string>
#include <vector>

#include "io/tensors/tensor_file.h"
#include "weights/locate.h"

namespace moveseg {

// What a file is meant to hold.
struct ExpectedModel {
  std::string name;    // "DINO"
  std::string anchor;  // A tensor that it always has. Whatever precedes this name is the prefix of all.
  std::string source;  // Where to get it.
};

// A wildcard in an expected shape.
inline constexpr int64_t kAnySide = -1;

class WeightReader {
 public:
  // From a DINO training checkpoint, which holds two networks, it reads the teacher.
  WeightReader(const WeightsFile& weights, ExpectedModel expected);

  bool has(const std::string& name) const { return tensors_.contains(name); }
  // How many of STEM.0, STEM.1, ... there are.
  int count(const std::string& stem) const;
  // A non-tensor entry of a .pth, such as "args.norm_pix_loss"; "" if it has none.
  std::string setting(const std::string& name) const;

  // Float32 on the host, contiguous, and perhaps a view of the file: never change it in place.
  Tensor take(const std::string& name, at::IntArrayRef shape);
  // The same, without counting the tensor as taken.
  Tensor peek(const std::string& name, at::IntArrayRef shape) const;
  // All that was taken so far, with `prefix` before each name.
  NamedTensors taken(const std::string& prefix = "") const;
  // A digest of the tensors taken so far. It depends on their order, and caches and models store it.
  std::string digest() const;

  // Refuses tensors that were not taken, unless their names start with one of `unused`.
  void require_nothing_left(const std::vector<std::string>& unused) const;

  // Throws an Error that names the option, the file, the finding and the right file.
  [[noreturn]] void refuse(const std::string& finding) const;

 private:
  std::string find_prefix(const NamedTensors& all) const;

  WeightsFile weights_;
  ExpectedModel expected_;
  NamedTensors tensors_;
  std::map<std::string, std::string> settings_;
  NamedTensors taken_;
  uint64_t digest_ = 0;
};

}  // namespace moveseg
