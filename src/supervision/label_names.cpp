#include "supervision/label_names.h"

#include <spdlog/spdlog.h>

#include <cmath>
#include <map>

#include "sources/datasets/image_names.h"

namespace moveseg {

std::string label_name(const fs::path& image, const NameTest& is_known) {
  const auto whole = fs::absolute(image).lexically_normal().relative_path().string();
  for (size_t from = 0;; from = whole.find('/', from) + 1) {
    for (const auto& name : {whole.substr(from), image_name(whole.substr(from))}) {
      if (is_known(name)) return name;
    }
    if (whole.find('/', from) == std::string::npos) return "";
  }
}

std::vector<std::string> label_names(const TrainingSet& images, const NameTest& is_known,
                                     const fs::path& source, const World& world) {
  std::vector<std::string> names;
  std::vector<std::string> without;
  std::map<std::string, std::string> owners;
  for (const auto& image : images.files) {
    const auto& name = names.emplace_back(label_name(image, is_known));
    if (name.empty()) {
      without.push_back(image);
    } else if (!owners.emplace(name, image).second) {
      throw Error("{} and {} would both get the label '{}' of {}. Put their folders in the labels' names.",
                  owners.at(name), image, name, source.string());
    }
  }
  if (owners.empty()) {
    throw NothingToLearn("{} has a label for none of the photos, such as {}. Name each label as its photo.",
                         source.string(), images.files.front());
  }
  if (!without.empty() && world.is_root()) {
    spdlog::warn("{} has no label for {} photos, which count as having no object: {}.", source.string(),
                 without.size(), first_few(without));
  }
  return names;
}

void require_same_shape(cv::Size label, const std::string& origin, const TrainingSet& images, size_t index) {
  const auto size = images.sizes[index];
  const double slack = 0.01 + (1.0 / std::min(label.width, label.height));
  if (std::abs(std::log(label.aspectRatio() / size.aspectRatio())) <= slack) return;
  throw Error(
      "{} is {} x {}, but {} is {} x {} when upright. Make the label for that photo, turned the same way.",
      origin, label.width, label.height, images.files[index], size.width, size.height);
}

}  // namespace moveseg
