move_layer(labelling USES move_annotations move_inference move_report pugixml::pugixml)
