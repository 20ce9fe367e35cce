#include "distributed/placement.h"

#include <ATen/Context.h>
#include <ATen/Parallel.h>
#include <sched.h>
#include <spdlog/spdlog.h>
#include <opencv2/core.hpp>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <thread>

#include "distributed/cpu_allocator.h"
#include "distributed/cuda.h"
#include "distributed/gpu_layout.h"
#include "io/error.h"
#include "io/places.h"
#include "io/text.h"

namespace moveseg {
namespace {

cpu_set_t own_cores() {
  cpu_set_t mask;
  CPU_ZERO(&mask);
  sched_getaffinity(0, sizeof mask, &mask);
  return mask;
}

// The cores that this rank may use, divided among the ranks that may use the same ones.
int fair_threads(World& world) {
  const auto mask = own_cores();
  auto place = world.host(world.rank());
  for (int core = 0; core < CPU_SETSIZE; ++core) place += CPU_ISSET(core, &mask) ? '1' : '0';
  const auto sharers = static_cast<int>(std::ranges::count(world.all_gather(place), place));
  const int threads = std::max(1, CPU_COUNT(&mask) / sharers);
  const int cores = static_cast<int>(std::thread::hardware_concurrency());
  const bool pinned =
      !environment("OMPI_MCA_orte_bound_at_launch").empty() && 2 * threads * world.ranks_on_host() <= cores;
  if (pinned && world.is_root()) {
    spdlog::warn("mpirun pinned each rank to {} of {} cores. Pass it --bind-to none to use them all.",
                 threads, cores);
  }
  const auto wish = static_cast<int>(std::strtol(environment("OMP_NUM_THREADS").c_str(), nullptr, 10));
  // Unless a job says ompthreads, PBS sets the variable to all the cores of a host's chunk.
  if (!environment("PBS_JOBID").empty() && wish > threads) return threads;
  return wish > 0 ? wish : threads;
}

// Collective.
void warn_of_layout(const Gpu& gpu, int visible, World& world) {
  std::string near_cores;
  std::ifstream(fs::path("/sys/bus/pci/devices") / gpu.pci_address / "local_cpulist") >> near_cores;
  const auto own = fmt::format("{} {:d} {}", visible, has_core_among(own_cores(), near_cores),
                               environment("CUDA_VISIBLE_DEVICES"));
  std::vector<GpuSeat> seats;
  for (int rank = 0; const auto& text : world.gather(own)) {
    auto& seat = seats.emplace_back(GpuSeat{world.host(rank++)});
    std::istringstream(text) >> seat.visible_gpus >> seat.near_its_gpu >> seat.visible_devices;
  }
  for (const auto& warning : layout_warnings(seats)) spdlog::warn("{}", warning);
}

c10::Device named_device(const std::string& name, const World& world) {
  if (name != "auto") {
    try {
      return {name};
    } catch (const c10::Error&) {
      throw UsageError("device is '{}', but must be auto, cpu, cuda or cuda:N.", name);
    }
  }
  if (at::hasCUDA()) return c10::kCUDA;
  if (world.is_root() && fs::exists("/dev/nvidiactl")) {
    spdlog::warn("this host has an NVIDIA driver, but no GPU can be used, so the CPU computes. {}",
                 why_no_gpu());
  }
  return c10::kCPU;
}

c10::DeviceIndex current_index(c10::DeviceType type) {
  return c10::impl::getDeviceGuardImpl(type)->getDevice().index();
}

// Picks the GPU by local rank, modulo the visible ones, since a scheduler may show each rank only its own.
// A library takes its caller's current one.
c10::Device take_gpu(c10::Device wanted, const DeviceOptions& options, World& world) {
  const auto visible = static_cast<int>(at::getNumGPUs());
  if (visible == 0) {
    throw Error("device is {}, but no GPU can be used. {}", options.device, why_no_gpu());
  }
  const int usual = options.shares_process ? current_index(c10::kCUDA) : world.rank_on_host() % visible;
  const int index = wanted.has_index() ? wanted.index() : usual;
  if (index >= visible)
    throw UsageError("device is {}, but only {} GPUs are visible.", options.device, visible);
  const c10::Device device(c10::kCUDA, static_cast<c10::DeviceIndex>(index));
  // cuBLAS reads this when it starts.
  if (options.deterministic) setenv("CUBLAS_WORKSPACE_CONFIG", ":4096:8", 0);
  if (!options.shares_process) select_device(device);

  const auto gpu = inspect_gpu(device);
  if (const auto sharers = std::ranges::count(world.all_gather(gpu.uuid), gpu.uuid); sharers > 1) {
    throw Error(
        "{} ranks would share one GPU ({} visible here), which NCCL refuses. Start one rank for each GPU.",
        sharers, visible);
  }
  warn_of_layout(gpu, visible, world);
  if (options.precision == Precision::kBfloat16 && !gpu.has_bfloat16) {
    throw UsageError("the {} has no bfloat16. Pass --precision float32.", gpu.name);
  }
  if (options.shares_process) return device;
  auto& context = at::globalContext();
  context.setAllowTF32CuBLAS(options.precision != Precision::kFloat32);
  context.setDeterministicAlgorithms(options.deterministic, false);
  context.setDeterministicCuDNN(options.deterministic);
  context.setSDPUseCuDNN(false);  // cuDNN's attention would build a plan for each image size.
  return device;
}

}  // namespace

std::string describe(const Placement& placement) {
  if (!placement.device.is_cuda())
    return fmt::format("{} ({} threads)", placement.device.str(), at::get_num_threads());
  const auto gpu = inspect_gpu(placement.device);
  return fmt::format("{} ({}, {})", placement.device.str(), gpu.name,
                     describe_bytes(static_cast<double>(gpu.memory_bytes)));
}

void select_device(c10::Device device) {
  if (!device.is_cpu()) c10::impl::getDeviceGuardImpl(device.type())->setDevice(device);
}

void share_cores(const DeviceOptions& options, World& world) {
  const int fair = fair_threads(world);
  if (options.threads > 0 || !options.shares_process) {
    at::set_num_threads(options.threads > 0 ? options.threads : fair);
    cv::setNumThreads(at::get_num_threads());
  }
}

Placement take_device(const DeviceOptions& options, World& world) {
  share_cores(options, world);
  if (!options.shares_process) reuse_tensor_memory();

  Placement placement{.device = named_device(options.device, world), .dtype = dtype_of(options.precision)};
  world.require_same(c10::DeviceTypeName(placement.device.type()), "kind of device",
                     "Check its GPUs with nvidia-smi.");
  if (placement.device.is_cuda()) {
    placement.device = take_gpu(placement.device, options, world);
  } else if (placement.device.is_cpu()) {
    placement.device = c10::kCPU;
  } else if (c10::impl::hasDeviceGuardImpl(placement.device.type())) {
    if (!placement.device.has_index()) placement.device.set_index(current_index(placement.device.type()));
    if (!options.shares_process) select_device(placement.device);
  } else {
    throw UsageError("device is '{}', which this libtorch cannot compute on. Use auto, cpu or cuda.",
                     options.device);
  }
  spdlog::info("{} {} on {}", world.size(), world.size() == 1 ? "rank" : "ranks, each", describe(placement));
  return placement;
}

}  // namespace moveseg
