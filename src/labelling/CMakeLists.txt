move_layer(labelling USES move_annotations move_report move_tracking pugixml::pugixml)
