move_layer(method
  TENSOR_SOURCES
    colour.cpp
    composite.cpp
    inpainter.cpp
    losses.cpp
    target.cpp
  USES move_data move_models)
