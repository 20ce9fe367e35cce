#include "postprocess/bridges.h"

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <climits>
#include <cmath>

namespace moveseg {
namespace {

double squared_distance(cv::Point a, cv::Point b) {
  return (a - b).ddot(a - b);
}

// The polygon as a tree: each contour hangs from a corner of an earlier one. A grid finds the nearest corner.
class ContourTree {
 public:
  ContourTree(cv::Rect bounds, size_t corners)
      : origin_(bounds.tl()),
        cell_(1 + cvFloor(2 * std::sqrt(1.0 * bounds.width * bounds.height / static_cast<double>(corners)))),
        grid_((bounds.width / cell_) + 1, (bounds.height / cell_) + 1),
        cells_(static_cast<size_t>(grid_.area())) {}

  // Each end of the bridge is the corner nearest to the other: a local optimum.
  void add(Contour contour) {
    int anchor = -1;
    if (!corners_.empty()) {
      const auto near = corners_[nearest(contour.front())].at;
      std::ranges::rotate(contour, std::ranges::min_element(contour, {}, [&](cv::Point at) {
                            return squared_distance(at, near);
                          }));
      anchor = nearest(contour.front());
      corners_[anchor].branches.push_back(static_cast<int>(branches_.size()));
    }
    const auto first = static_cast<int>(corners_.size());
    for (const auto& at : contour) {
      const auto cell = (at - origin_);
      cells_[(cell.y / cell_ * grid_.width) + (cell.x / cell_)].push_back(static_cast<int>(corners_.size()));
      corners_.push_back({at, static_cast<int>(branches_.size())});
    }
    branches_.push_back({anchor, first, static_cast<int>(corners_.size())});
  }

  // Depth first. Of the contours at one corner, the last that was added comes first.
  Contour walk() const {
    struct Step {
      int corner;
      bool enters;  // Whether the contours that hang from it follow.
    };
    std::vector<Step> ahead;
    const auto plan = [&](const Branch& branch) {
      if (branch.anchor >= 0) ahead.insert(ahead.end(), {{branch.anchor, false}, {branch.first, false}});
      for (int corner = branch.end; corner-- > branch.first;) ahead.push_back({corner, true});
    };
    Contour polygon;
    for (plan(branches_.at(0)); !ahead.empty();) {
      const auto [corner, enters] = ahead.back();
      ahead.pop_back();
      polygon.push_back(corners_[corner].at);
      for (size_t i = 0; enters && i < corners_[corner].branches.size(); ++i)
        plan(branches_[corners_[corner].branches[i]]);
    }
    return polygon;
  }

 private:
  struct Corner {
    cv::Point at;
    int branch = 0;             // Its own contour.
    std::vector<int> branches;  // Those that hang from it.
  };
  struct Branch {
    int anchor;  // These are numbers of corners.
    int first;
    int end;
  };

  // In the order of walk().
  bool precedes(int a, int b) const {
    int via_a = INT_MAX;
    int via_b = INT_MAX;
    while (corners_[a].branch != corners_[b].branch) {
      if (corners_[a].branch > corners_[b].branch) {
        a = branches_[via_a = corners_[a].branch].anchor;
      } else {
        b = branches_[via_b = corners_[b].branch].anchor;
      }
    }
    return a != b ? a < b : via_a > via_b;
  }

  struct Nearest {
    int corner = -1;
    double squared_distance = INFINITY;
  };

  // Of corners that are equally near, the first in the polygon counts.
  void search_cell(cv::Point cell, cv::Point to, Nearest& best) const {
    for (const int corner : cells_[(cell.y * grid_.width) + cell.x]) {
      const double distance = squared_distance(corners_[corner].at, to);
      if (distance < best.squared_distance ||
          (distance == best.squared_distance && precedes(corner, best.corner)))
        best = {corner, distance};
    }
  }

  // Searches rings of cells outwards.
  int nearest(cv::Point to) const {
    const cv::Point centre((to.x - origin_.x) / cell_, (to.y - origin_.y) / cell_);
    Nearest best;
    for (int ring = 0; ring == 0 || std::pow((ring - 1.0) * cell_, 2) <= best.squared_distance; ++ring) {
      for (int y = std::max(0, centre.y - ring); y <= std::min(grid_.height - 1, centre.y + ring); ++y) {
        const int stride = std::abs(y - centre.y) == ring ? 1 : 2 * ring;
        for (int x = centre.x - ring; x <= centre.x + ring; x += stride) {
          if (x >= 0 && x < grid_.width) search_cell({x, y}, to, best);
        }
      }
    }
    return best.corner;
  }

  cv::Point origin_;
  int cell_;  // Its side, in pixels.
  cv::Size grid_;
  std::vector<std::vector<int>> cells_;
  std::vector<Corner> corners_;
  std::vector<Branch> branches_;
};

}  // namespace

Contour bridged(const std::vector<Contour>& contours) {
  cv::Rect bounds;
  size_t corners = 0;
  for (const auto& contour : contours) {
    bounds |= cv::boundingRect(contour);
    corners += contour.size();
  }
  ContourTree tree(bounds, corners);
  for (const auto& contour : contours) tree.add(contour);
  return tree.walk();
}

}  // namespace moveseg
