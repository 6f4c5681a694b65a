# A user's project, which reaches gpav by the route that check.sh chooses.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

if(GPAV_CHECKOUT)
  add_subdirectory("${GPAV_CHECKOUT}" gpav)
elseif(GPAV_URL)
  include(FetchContent)
  FetchContent_Declare(gpav GIT_REPOSITORY "${GPAV_URL}" GIT_TAG tested)
  FetchContent_MakeAvailable(gpav)
else()
  find_package(gpav 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp channel.cpp)
target_link_libraries(consumer PRIVATE gpav::gpav)
if(WITH_STEPPER)
  target_compile_definitions(consumer PRIVATE WITH_STEPPER)
endif()
