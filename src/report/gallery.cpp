#include "report/gallery.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>

#include "report/page.h"
#include "report/thumbnails.h"
#include "sources/archives/members.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

constexpr std::string_view kGalleryScript =
#include "web/gallery.js.inc"
    ;

std::vector<size_t> lowest_first(const std::vector<GalleryItem>& items) {
  std::vector<size_t> order(items.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t index) {
    return std::isnan(items[index].value) ? -std::numeric_limits<double>::infinity() : items[index].value;
  });
  return order;
}

// The positions, in the sorted list, of the items that get thumbnails. Skipped images (NaN) get none.
std::vector<size_t> thumbnail_places(const Gallery& gallery) {
  const auto first = static_cast<size_t>(
      std::ranges::count_if(gallery.items, [](const GalleryItem& item) { return std::isnan(item.value); }));
  const size_t measured = gallery.items.size() - first;
  const size_t spread = gallery.thumbnails / 4;
  const size_t lowest = std::min(measured, gallery.thumbnails - spread);
  std::vector<size_t> places(lowest);
  std::iota(places.begin(), places.end(), first);
  for (const size_t offset : spread_evenly(measured - lowest, spread))
    places.push_back(first + lowest + offset);
  return places;
}

// As the path of a URL, which can hold any bytes.
std::string percent_encoded(const fs::path& path) {
  std::string url;
  for (const unsigned char letter : path.native()) {
    const bool is_plain = (letter < 128 && std::isalnum(letter) != 0) ||
                          std::string_view("/.-_").find(static_cast<char>(letter)) != std::string_view::npos;
    url += is_plain ? std::string(1, static_cast<char>(letter)) : fmt::format("%{:02X}", letter);
  }
  return url;
}

// The page names each image's folder once, by URLs: from its own folder, and for a folder outside that also
// from the root. So it finds photos that have moved with it, and those that have stayed.
class ImageFolders {
 public:
  explicit ImageFolders(const fs::path& page_folder)
      : origin_(fs::weakly_canonical(fs::current_path() / page_folder)) {}

  // The number of its folder, and its name. Null if there is no image.
  nlohmann::ordered_json add(const fs::path& image) {
    if (image.empty()) return nullptr;
    const auto file = fs::absolute(image).lexically_normal();
    const auto [place, is_new] = numbers_.emplace(file.parent_path(), urls_.size());
    if (is_new) {
      const auto relative = file.parent_path().lexically_relative(origin_) / "";
      auto& urls = urls_.emplace_back(1, percent_encoded(relative));
      if (*relative.begin() == "..") urls.push_back("file://" + percent_encoded(file.parent_path() / ""));
    }
    return {place->second, percent_encoded(file.filename())};
  }

  const auto& urls() const { return urls_; }

 private:
  fs::path origin_;
  std::map<fs::path, size_t> numbers_;
  std::vector<std::vector<std::string>> urls_;
};

nlohmann::ordered_json make_card(const Gallery& gallery, size_t index) {
  const auto& item = gallery.items[index];
  Panels panels;
  try {
    if (!item.image.empty()) panels.image = read_image(item.image);
    if (!item.mask.empty()) panels.mask = read_mask(item.mask, MaskFormat::kLabelFolder).mask;
    if (!item.truth.empty()) panels.truth = read_mask(item.truth, item.truth_format).mask;
    if (gallery.complete) gallery.complete(index, panels);
  } catch (const std::exception& error) {
    if (dynamic_cast<const Error*>(&error) == nullptr && !is_out_of_memory(error)) throw;
    return {{"problem", message_of(error)}};
  }
  nlohmann::ordered_json card;
  for (const auto& [label, image] : draw_thumbnails(panels)) {
    card["thumbnails"][label] = embed_jpeg(encode_jpeg(image, 80));
  }
  if (panels.image.empty()) return card;
  card["size"] = {panels.image.cols, panels.image.rows};
  card["outlines"] = nlohmann::ordered_json::array();
  for (const auto& [colour, path] : svg_outlines(panels))
    card["outlines"].push_back(nlohmann::ordered_json::array({colour, path}));
  return card;
}

}  // namespace

std::string gallery_page(const Gallery& gallery) {
  const auto order = lowest_first(gallery.items);
  ImageFolders folders(gallery.folder);
  auto items = nlohmann::ordered_json::array();
  for (const size_t index : order) {
    const auto& item = gallery.items[index];
    items.push_back(nlohmann::ordered_json::array(
        {item.name, std::round(item.value * 1e4) / 1e4, item.caption, folders.add(item.image)}));
  }
  auto places = thumbnail_places(gallery);
  sort_for_reading(places, [&](size_t place) { return gallery.items[order[place]].image; });
  for (const size_t place : places) items[place].push_back(make_card(gallery, order[place]));
  return page_html(kGalleryScript, {{"title", gallery.title},
                                    {"summary", gallery.summary},
                                    {"legend", gallery.legend},
                                    {"folders", folders.urls()},
                                    {"table", gallery.table},
                                    {"label", gallery.value_label},
                                    {"items", std::move(items)}});
}

}  // namespace moveseg
