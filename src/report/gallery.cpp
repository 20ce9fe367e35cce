#include "report/gallery.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "data/image_file.h"
#include "report/page.h"
#include "report/thumbnails.h"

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

nlohmann::ordered_json make_card(const Gallery& gallery, size_t index) {
  const auto& item = gallery.items[index];
  Panels panels;
  try {
    if (!item.image.empty()) panels.image = read_image(item.image);
    if (!item.mask.empty()) panels.mask = read_grey(item.mask);
    if (!item.truth.empty()) panels.truth = read_mask_file(item.truth, item.truth_format).mask;
    if (gallery.complete) gallery.complete(index, panels);
  } catch (const Error& error) {
    return {{"problem", error.what()}};
  }
  nlohmann::ordered_json card;
  for (const auto& [label, image] : draw_thumbnails(panels)) {
    card["thumbnails"][label] = embed_jpeg(encode_jpeg(image, 80));
  }
  return card;
}

}  // namespace

void write_gallery(const fs::path& file, const Gallery& gallery) {
  const auto order = lowest_first(gallery.items);
  auto items = nlohmann::ordered_json::array();
  for (const size_t index : order) {
    const auto& item = gallery.items[index];
    items.push_back(
        nlohmann::ordered_json::array({item.name, std::round(item.value * 1e4) / 1e4, item.caption}));
  }
  for (const size_t place : thumbnail_places(gallery))
    items[place].push_back(make_card(gallery, order[place]));
  write_page(file, kGalleryScript,
             {{"title", gallery.title},
              {"summary", gallery.summary},
              {"table", gallery.table},
              {"label", gallery.value_label},
              {"items", std::move(items)}});
}

}  // namespace moveseg
