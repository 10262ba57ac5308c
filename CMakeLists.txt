cmake_minimum_required(VERSION 3.20)
project(cav_planner C CXX)

option(MESSAGES_ONLY "Leave the Python packages and data to pip (set by setup.py)" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(message_dependencies builtin_interfaces geometry_msgs std_msgs)
foreach(package IN LISTS message_dependencies)
  find_package(${package} REQUIRED)
endforeach()
include(cmake/drop_missing_includes.cmake)

if(MESSAGES_ONLY)
  # A wheel has neither headers nor an entry in the ament index, so no C++ program could use its C++ type supports.
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES ${message_dependencies})
ament_export_dependencies(rosidl_default_runtime)
if(MESSAGES_ONLY)
  include(cmake/unite_messages.cmake)
  # CMake refuses to export a folder inside the source, where make's .venv and so numpy's headers are.
  get_target_property(headers ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py
    PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${headers}>")
endif()

if(NOT MESSAGES_ONLY)
  include(cmake/install_python.cmake)
  include(cmake/compile_loops.cmake)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

  if(BUILD_TESTING)
    find_package(ament_cmake_pytest REQUIRED)
    # Not from the checkout, whose cav_planner/ has no messages and would hide the installed one.
    ament_add_pytest_test(suite test WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" TIMEOUT 3600)
  endif()
endif()

ament_package()
