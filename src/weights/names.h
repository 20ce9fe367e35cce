// The same tensor has another name in each library. The networks ask for Meta's and timm's.
#pragma once

#include <string>

namespace moveseg {

// Translates the names of Hugging Face's ViT, DINOv2 and MAE, and of PyPI's EfficientNet-Lite0. Keeps any
// prefix. Hugging Face splits `attn.qkv` in three, which become `attn.query`, `attn.key` and `attn.value`.
std::string standard_weight_name(std::string name);

}  // namespace moveseg
