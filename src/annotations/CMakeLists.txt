move_layer(annotations USES move_postprocess)
