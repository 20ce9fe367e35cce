# Caches nothing, and so draws a fresh crop for every sample, exactly as the paper does.
extends: duts.yaml
cache.level: none
