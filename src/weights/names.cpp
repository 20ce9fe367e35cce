#include "weights/names.h"

#include <fmt/format.h>

#include <array>
#include <string_view>

namespace moveseg {
namespace {

// Applied in order, to whole parts of a name.
constexpr auto kRenamings = std::to_array<std::pair<std::string_view, std::string_view>>({
    {".vit.", "."},
    {".reg_token.", ".register_tokens."},
    {".embeddings.patch_embeddings.projection.", ".patch_embed.proj."},
    {".embeddings.position_embeddings.", ".pos_embed."},
    {".embeddings.", "."},
    {".encoder.layer.", ".blocks."},
    {".attention.attention.", ".attn."},
    {".attention.output.dense.", ".attn.proj."},
    {".layers.", ".blocks."},
    {".attention.q_proj.", ".attn.query."},
    {".attention.k_proj.", ".attn.key."},
    {".attention.v_proj.", ".attn.value."},
    {".attention.o_proj.", ".attn.proj."},
    {".intermediate.dense.", ".mlp.fc1."},
    {".output.dense.", ".mlp.fc2."},
    {".layernorm_before.", ".norm1."},
    {".layernorm_after.", ".norm2."},
    {".layernorm.", ".norm."},
    {".layer_scale1.lambda1.", ".ls1.gamma."},
    {".layer_scale2.lambda1.", ".ls2.gamma."},
    {".decoder_layers.", ".decoder_blocks."},
    {".decoder.decoder_", ".decoder_"},
    {".decoder.mask_token.", ".mask_token."},
});

constexpr auto kLite0Renamings = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"._conv_stem.", ".conv_stem."},
    {"._bn0.", ".bn1."},
    {"._conv_head.", ".conv_head."},
    {"._bn1.", ".bn2."},
    {"._fc.", ".classifier."},
});

void replace(std::string& name, std::string_view from, std::string_view to) {
  if (const auto at = name.find(from); at != std::string::npos) name.replace(at, from.size(), to);
}

// PyPI's Lite0 numbers its 16 blocks straight through, and timm by group. The first has no expansion.
void rename_lite0_block(std::string& name) {
  using Parts = std::array<std::string_view, 6>;
  constexpr Parts kTheirs = {"_expand_conv", "_bn0", "_depthwise_conv", "_bn1", "_project_conv", "_bn2"};
  constexpr Parts kFirst = {"_expand_conv", "_bn0", "conv_dw", "bn1", "conv_pw", "bn2"};
  constexpr Parts kLater = {"conv_pw", "bn1", "conv_dw", "bn2", "conv_pwl", "bn3"};
  constexpr std::array kPlaces = {"0.0", "1.0", "1.1", "2.0", "2.1", "3.0", "3.1", "3.2",
                                  "4.0", "4.1", "4.2", "5.0", "5.1", "5.2", "5.3", "6.0"};
  for (size_t block = 0; block < kPlaces.size(); ++block) {
    for (size_t part = 0; part < kTheirs.size(); ++part) {
      replace(name, fmt::format("._blocks.{}.{}.", block, kTheirs.at(part)),
              fmt::format(".blocks.{}.{}.", kPlaces.at(block), (block == 0 ? kFirst : kLater).at(part)));
    }
  }
}

}  // namespace

std::string standard_weight_name(std::string name) {
  name = "." + name + ".";
  for (const auto& [from, to] : kRenamings) replace(name, from, to);
  if (name.find("._blocks.") != std::string::npos) rename_lite0_block(name);
  for (const auto& [from, to] : kLite0Renamings) replace(name, from, to);
  return name.substr(1, name.size() - 2);
}

}  // namespace moveseg
