move_layer(tasks
  SOURCES
    collapse.cpp
    given_labels.cpp
    pseudo_labels.cpp
  TENSOR_SOURCES
    batches.cpp
    detector_task.cpp
    labelled_views.cpp
    move_task.cpp
    phase.cpp
    samples.cpp
    selfmask_task.cpp
    statistics.cpp
    student.cpp
    task_options.cpp
  USES move_cache move_evaluation move_inference move_method move_models)
