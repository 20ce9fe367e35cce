move_layer(labelling USES move_inference move_report pugixml::pugixml)
