// One contract for both communicators, and what is built on it.
#include "distributed/batch_norm.h"
#include "distributed/communicator.h"
#include "distributed/placement.h"
#include "support/fixtures.h"
#include "support/mpi_main.h"
#include "support/tensors.h"

namespace moveseg {
namespace {

using at::Tensor;

TEST(World, MovesBytesOfAnyLengthBetweenRanks) {
  const auto bytes_of = [](int rank) {
    return std::string(static_cast<size_t>(rank) * 100'000, static_cast<char>(rank));
  };
  std::vector<std::string> all;
  for (int rank = 0; rank < world().size(); ++rank) all.push_back(bytes_of(rank));
  EXPECT_EQ(world().all_gather(bytes_of(world().rank())), all);
  EXPECT_EQ(world().gather(bytes_of(world().rank())), world().is_root() ? all : std::vector<std::string>());
  EXPECT_EQ(world().from_root([] { return "from " + std::to_string(world().rank()); }), "from 0");
  EXPECT_EQ(world().sum(2), 2 * world().size());
  EXPECT_TRUE(world().any(world().rank() == world().size() - 1));
  EXPECT_FALSE(world().any(false));
}

class Contract : public ::testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
    if (std::string_view(GetParam()) == "cuda" &&
        world().any(std::cmp_less(at::getNumGPUs(), world().ranks_on_host()))) {
      GTEST_SKIP() << "NCCL needs a GPU for each rank";
    }
    device = take_device({.device = GetParam(), .threads = 1}, world()).device;
    ranks = connect(world(), device);
  }

  c10::Device device = c10::kCPU;
  std::unique_ptr<Communicator> ranks;
};

TEST_P(Contract, SumsEveryTypeAndLengthInPlace) {
  for (const auto type : {at::kFloat, at::kDouble, at::kLong}) {
    for (const int64_t length : {0, 1, 7, 300'001}) {
      const auto pattern = at::arange(length, at::TensorOptions(device).dtype(type));
      const auto values = pattern * (world().rank() + 1);
      ranks->all_sum(values);
      ranks->wait();
      EXPECT_TRUE(values.equal(pattern * (ranks->size() * (ranks->size() + 1) / 2))) << type << ' ' << length;
    }
  }
}

TEST_P(Contract, GivesEveryRankTheSameBits) {
  at::manual_seed(static_cast<uint64_t>(world().rank()));
  const auto values = at::randn({100'000}).to(device);
  ranks->all_sum(values);
  const auto first = values.clone();
  ranks->broadcast(first, 0);
  ranks->wait();
  EXPECT_TRUE(values.equal(first));
}

TEST_P(Contract, BroadcastsAnyTypeFromAnyRank) {
  for (int root = 0; root < ranks->size(); ++root) {
    const auto values = at::full({3, 5}, world().rank(), at::TensorOptions(device).dtype(at::kHalf));
    ranks->broadcast(values, root);
    ranks->wait();
    EXPECT_TRUE(values.eq(root).all().item<bool>());
  }
}

TEST_P(Contract, RefusesATensorWithGaps) {
  EXPECT_THAT(error_of([&] { ranks->all_sum(at::ones({4, 4}, device).t()); }), HasSubstr("contiguous"));
}

TEST_P(Contract, BatchNormOverUnequalPartsIsBatchNormOverTheWhole) {
  at::manual_seed(0);
  // The large mean would show a variance that is taken carelessly.
  const std::vector wholes = {(at::randn({7, 3, 4, 4}) + 30).to(device),
                              at::randn({7, 3, 2, 2}).contiguous(at::MemoryFormat::ChannelsLast).to(device)};
  const std::vector upstream = {at::randn({7, 3, 4, 4}).to(device), at::randn({7, 3, 2, 2}).to(device)};
  const auto run = [&](int64_t begin, int64_t end, Communicator* across) {
    std::vector<Tensor> maps;
    for (const auto& whole : wholes) maps.push_back(whole.slice(0, begin, end).clone().requires_grad_());
    const auto ramp = at::linspace(0.5, 2, 3, device);
    const BatchNorm norm{ramp.clone().requires_grad_(), (-ramp).requires_grad_(), ramp.clone(), ramp.clone()};
    const std::vector outputs = {sync_batch_norm(maps[0], norm, across),
                                 sync_batch_norm(maps[1], norm, across)};
    ((outputs[0] * upstream[0].slice(0, begin, end)).sum() +
     (outputs[1] * upstream[1].slice(0, begin, end)).sum())
        .backward();
    return std::tuple(outputs, maps, norm);
  };
  const int64_t begin = 7 * world().rank() / world().size();
  const int64_t end = 7 * (world().rank() + 1) / world().size();
  const auto [right_outputs, right_maps, right_norm] = run(0, 7, nullptr);
  const auto [outputs, maps, norm] = run(begin, end, ranks.get());

  constexpr double kRounding = 2e-5;  // Of float32 at 30 times the spread.
  for (size_t i = 0; i < wholes.size(); ++i) {
    EXPECT_LT(relative_error(outputs[i], right_outputs[i].slice(0, begin, end)), kRounding);
    EXPECT_LT(relative_error(maps[i].grad(), right_maps[i].grad().slice(0, begin, end)), kRounding);
  }
  ranks->all_sum(norm.weight.grad());
  ranks->all_sum(norm.bias.grad());
  EXPECT_LT(relative_error(norm.weight.grad(), right_norm.weight.grad()), kRounding);
  EXPECT_LT(relative_error(norm.bias.grad(), right_norm.bias.grad()), kRounding);
  EXPECT_LT(relative_error(norm.running_mean, right_norm.running_mean), kRounding);
  EXPECT_LT(relative_error(norm.running_var, right_norm.running_var), kRounding);
}

TEST_P(Contract, ActivatedBatchNormInPlaceIsBatchNormAndLeakyReluOverTheWhole) {
  at::manual_seed(0);
  const auto whole = (at::randn({7, 4, 4, 4}) + 3).contiguous(at::MemoryFormat::ChannelsLast).to(device);
  const auto upstream = at::randn({7, 4, 4, 4}).to(device);
  const auto run = [&](int64_t begin, int64_t end, bool in_place) {
    const auto maps = whole.slice(0, begin, end).clone().requires_grad_();
    const BatchNorm norm{at::tensor({1.5F, -0.7F, 0.1F, 0.0F}).to(device).requires_grad_(),
                         at::tensor({0.5F, 0.2F, -0.1F, 0.0F}).to(device).requires_grad_(),
                         at::zeros({4}, device), at::ones({4}, device)};
    const auto input = maps.clone();
    const auto output = in_place ? activated_batch_norm(input, norm, 0.01, ranks.get())
                                 : at::leaky_relu(sync_batch_norm(input, norm, nullptr), 0.01);
    EXPECT_EQ(output.is_alias_of(input), in_place);
    const auto values = output.detach().clone();
    (output * upstream.slice(0, begin, end)).sum().backward();
    return std::vector{values,           maps.grad(),       norm.weight.grad(),
                       norm.bias.grad(), norm.running_mean, norm.running_var};
  };
  const int64_t begin = 7 * world().rank() / world().size();
  const int64_t end = 7 * (world().rank() + 1) / world().size();
  const auto right = run(0, 7, false);
  const auto ours = run(begin, end, true);
  ranks->all_sum(ours[2]);
  ranks->all_sum(ours[3]);
  for (size_t i = 0; i < right.size(); ++i) {
    // The last channel, whose weight is zero, need only stay finite.
    const auto others = [&](const Tensor& values) { return values.slice(i < 2 ? 1 : 0, 0, 3); };
    EXPECT_TRUE(ours[i].isfinite().all().item<bool>()) << i;
    EXPECT_LT(relative_error(others(ours[i]), others(i < 2 ? right[i].slice(0, begin, end) : right[i])), 1e-5)
        << i;
  }
}

std::vector<const char*> devices_of_this_build() {
  return at::Context::hasCUDART() ? std::vector{"cpu", "cuda"} : std::vector{"cpu"};
}

INSTANTIATE_TEST_SUITE_P(Communicator, Contract, ::testing::ValuesIn(devices_of_this_build()),
                         [](const auto& test) { return test.index == 0 ? "mpi" : "nccl"; });

}  // namespace
}  // namespace moveseg
