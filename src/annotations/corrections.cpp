#include "annotations/corrections.h"

#include "sources/image_file.h"

namespace moveseg {

bool has_its_recorded_mask(const fs::path& out, const Record& record) try {
  const auto file = out / record.item.mask_file();
  const auto bytes = read_image_bytes(file);
  if (!is_from_encode_png(bytes)) return false;
  const auto mask = decode_mask(bytes, file, MaskFormat::kSoft).mask;
  // A detector paints a box with its score, which may lie below one half.
  return mask.size() == record.size &&
         (add_up_to(record.objects, mask) || add_up_to(record.objects, mask > 0));
} catch (const UnreadableImage&) {
  return false;
}

bool Corrections::has(const std::string& name) {
  if (!folder_.is_new()) return folder_.owner(Item{name}.mask_file()) == Owner::kPerson;
  const auto record = log_.find(name);
  return record && !has_its_recorded_mask(folder_.path(), *record);
}

}  // namespace moveseg
