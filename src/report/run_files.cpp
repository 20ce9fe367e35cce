#include "report/run_files.h"

#include <spdlog/spdlog.h>

#include "report/page.h"

namespace moveseg {
namespace {

fs::path other_name(fs::path name) {
  return name.replace_extension(".move" + name.extension().string());
}

std::string text_of(const fs::path& file) {
  return fs::is_regular_file(file) ? read_start(file, 1 << 20) : "";
}

// As Schema::to_yaml writes it.
bool is_stored_config(const std::string& text) {
  return text.starts_with("version: 1\ncheck: ") && text.find("\n#") == std::string::npos &&
         text.find(" #") == std::string::npos;
}

}  // namespace

fs::path run_file(const fs::path& run, std::string_view name) {
  return fs::exists(run / other_name(name)) ? run / other_name(name) : run / name;
}

RunFiles::RunFiles(const fs::path& run) : folder_(run, ".ledger") {
  // Releases 0.1 and 0.2 kept no ledger, so their files are known by their looks.
  if (folder_.is_new()) {
    const bool has_config = is_stored_config(text_of(run / kConfigFile));
    if (has_config) folder_.adopt(kConfigFile);
    if (has_config || fs::exists(run / "model.safetensors")) {
      if (is_our_page(text_of(run / kPageFile))) folder_.adopt(kPageFile);
      folder_.adopt(kScoresFile);
      std::error_code absent;
      for (const auto& sample : fs::directory_iterator(run / "samples", absent))
        folder_.adopt("samples" / sample.path().filename());
    } else {
      for (const auto name : {kLogFile, kMetricsFile}) {
        if (folder_.owner(name) == Owner::kPerson) append_to_file(run / other_name(name), "");
      }
    }
  }
}

OwnedFolder& RunFiles::writer() {
  if (!std::exchange(has_begun_, true)) folder_.begin_job();
  return folder_;
}

void RunFiles::write(const fs::path& name, std::string_view bytes) {
  auto own = run_file(folder(), name.native()).lexically_relative(folder());
  if (own == name && folder_.owner(name) == Owner::kPerson) {
    own = other_name(name);
    spdlog::warn("{} is a person's, and is kept. The run's own is {}.", (folder() / name).string(),
                 own.string());
  }
  // A resumed run depends on its config, which must therefore outlast a power cut.
  AtomicFile file(folder() / own, name == kConfigFile ? Survives::kPower : Survives::kProcess);
  file.append(bytes);
  writer().commit(own, file);
}

void RunFiles::remove(const fs::path& name) {
  writer().remove(run_file(folder(), name.native()).lexically_relative(folder()));
}

}  // namespace moveseg
