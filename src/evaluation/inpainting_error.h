// The paper's appendix A: does MAE inpaint better when its encoder has seen the hidden patches too?
// If it did, the inpainter could copy an object back into its hole.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "config/schema.h"
#include "distributed/device.h"
#include "distributed/world.h"

namespace moveseg {

struct InpaintingOptions {
  std::vector<std::string> images;
  std::string weights;
  int limit = 5000;
  double least_hidden = 0.8;
  double most_hidden = 0.95;
  int64_t seed = 0;
  DeviceOptions device;

  InpaintingOptions();
  void declare(Schema& schema);
  // Throws UsageError.
  void check() const;
};

// Over images.
struct Spread {
  double mean = 0;
  double deviation = 0;
};

// Mean squared errors over the hidden patches, for intensities in [0, 1].
struct InpaintingErrors {
  int64_t images = 0;
  int64_t unreadable = 0;
  Spread sparse;  // The paper's "Default": the encoder sees only the visible patches.
  Spread soft;    // "Modified": it sees all, and the mask token replaces the hidden ones before the decoder.
  Spread difference;  // Between the two inpaintings.
};

// Collective. The same on every rank, and for any number of ranks.
InpaintingErrors measure_inpainting(const InpaintingOptions& options, World& world);

// With the paper's figures below ours.
std::string inpainting_table(const InpaintingErrors& errors);
std::string inpainting_json(const InpaintingErrors& errors);

}  // namespace moveseg
