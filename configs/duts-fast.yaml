# The authors' real-pixel variant: nothing is autoencoded, so a cached step never runs MAE's encoder (40 GB).
# The paper reports no figure for it with this MAE; with the MSE one, see ablations/mse-mae.yaml.
extends: duts.yaml
method.real_pixels: true
