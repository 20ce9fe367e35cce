move_layer(method
  TENSOR_SOURCES
    colour.cpp
    composite.cpp
    detector_loss.cpp
    inpainter.cpp
    losses.cpp
    selfmask_loss.cpp
    target.cpp
  USES move_data move_models)
