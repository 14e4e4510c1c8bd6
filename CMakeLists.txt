cmake_minimum_required(VERSION 3.20)
project(cmdp_planner C CXX)

option(MESSAGES_ONLY "Build only the messages: pip installs the rest itself" OFF)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# A wheel serves only Python, which uses the C types. Those for C++ take most of the time.
if(MESSAGES_ONLY)
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
endif()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs std_msgs)

# Each of these files is quicker to compile than the headers that they all include.
if(MESSAGES_ONLY)
  set_target_properties(${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
    PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

# The ROS wheels export include directories of the machine that built them, which CMake refuses.
get_directory_property(imported IMPORTED_TARGETS)
list(FILTER imported INCLUDE REGEX "__rosidl_generator_py$")
foreach(target IN LISTS imported)
  get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
  set(existing "")
  foreach(directory IN LISTS directories)
    if(EXISTS "${directory}")
      list(APPEND existing "${directory}")
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${existing}")
endforeach()

if(NOT MESSAGES_ONLY)
  # Always optimised, whatever the build type. The tool skips the kernels that are up to date.
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  set(kernels "${PROJECT_BINARY_DIR}/kernels")
  add_custom_target(kernels ALL
    COMMAND ${CMAKE_COMMAND} -E env "CXX=${CMAKE_CXX_COMPILER}"
      "${Python3_EXECUTABLE}" -B -m tools.kernels --into "${kernels}"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    COMMENT "Compiling the kernels"
    VERBATIM)

  # rosidl has already claimed this name from ament_python_install_package().
  # What a pip build leaves in the source tree belongs to another Python and another ROS.
  set(package "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${package}"
    REGEX "/(msg|srv|action|__pycache__)$|\\.(so|sha256|cpp|html)$" EXCLUDE)
  install(DIRECTORY "${kernels}/" DESTINATION "${package}" USE_SOURCE_PERMISSIONS)

  file(GLOB executables CONFIGURE_DEPENDS scripts/*)
  install(PROGRAMS ${executables} DESTINATION lib/${PROJECT_NAME})
  install(PROGRAMS scripts/cmdp-planner DESTINATION bin)
  install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

  # The tests run from a folder of their own, where the sources do not hide the installed package.
  include(CTest)
  if(BUILD_TESTING)
    set(suite "${PROJECT_BINARY_DIR}/suite")
    file(WRITE "${suite}/pytest.ini" "[pytest]\n")
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/test" "${suite}/test" SYMBOLIC)
    foreach(name IN ITEMS mission strategy strategy_file)
      add_test(NAME ${name}
        COMMAND "${Python3_EXECUTABLE}" -B -m pytest test/test_${name}.py
        WORKING_DIRECTORY "${suite}")
    endforeach()
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
