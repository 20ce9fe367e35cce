move_layer(training
  SOURCES
    folder_lock.cpp
  TENSOR_SOURCES
    check.cpp
    checkpoints.cpp
    config.cpp
    editions.cpp
    inputs.cpp
    journal.cpp
    networks.cpp
    run.cpp
    trainer.cpp
  USES move_cache move_evaluation move_inference move_report move_tasks)
