// Which masks of a label folder a person has changed or added.
#pragma once

#include "annotations/record_log.h"
#include "io/owned_folder.h"
#include "sources/folders.h"

namespace moveseg {

// Within a label folder, for its OwnedFolder.
inline const fs::path kLabelLedger = fs::path(kPredictionRecords) / "ledger";

// For a folder from before the ledger: whether the record's mask is still as move_predict wrote it.
bool has_its_recorded_mask(const fs::path& out, const Record& record);

// Only reads the folder.
class Corrections {
 public:
  explicit Corrections(const fs::path& out) : folder_(out, kLabelLedger), log_(out) {}

  // `name` is that of an Item.
  bool has(const std::string& name);

 private:
  OwnedFolder folder_;
  RecordLog log_;
};

}  // namespace moveseg
