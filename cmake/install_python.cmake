# Installs the Python packages and their executables into a colcon workspace.

# Installs an executable that calls main() of a Python module.
function(install_entry_point name module destination)
  set(script "${PROJECT_BINARY_DIR}/entry_points/${name}")
  configure_file("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/entry_point.in" "${script}" @ONLY
    # --symlink-install links to this file, so it must be executable itself.
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION "${destination}")
endfunction()

# ament_python_install_package() takes a name once, and the message generator has taken cav_planner.
file(GLOB_RECURSE sources RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS cav_planner/* cav_traffic_sim/* cav_tools/*)
# An editable pip install leaves its own messages in the checkout.
list(FILTER sources EXCLUDE REGEX "__pycache__|^cav_planner/msg/|\\.so$")

foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  install(FILES "${source}" DESTINATION "${PYTHON_INSTALL_DIR}/${folder}")

  # Every *_node.py is an executable for `ros2 run`.
  if(source MATCHES "/([a-z0-9_]+_node)\\.py$")
    set(node "${CMAKE_MATCH_1}")
    string(REPLACE "/" "." module "${folder}/${node}")
    install_entry_point(${node} ${module} lib/${PROJECT_NAME})
  endif()
endforeach()

install_entry_point(cav-planner cav_tools.cli bin)
