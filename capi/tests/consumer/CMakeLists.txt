# A user's project. scripts/test-c copies it out of the checkout, with the examples.

cmake_minimum_required(VERSION 3.19)
project(consumer C CXX)
set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra -Wpedantic -Werror -Wno-missing-field-initializers)
# Warn about the library's headers too.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)

find_package(bermudan 99 QUIET)
if(bermudan_FOUND)
  message(FATAL_ERROR "a version that does not exist was found")
endif()
find_package(bermudan 0.1 REQUIRED)
set(installed ${bermudan_VERSION})
foreach(range 0.0.1...0.1.0 0.1...<${installed})
  find_package(bermudan ${range} QUIET)
  if(bermudan_FOUND)
    message(FATAL_ERROR "${installed} was found in ${range}")
  endif()
endforeach()
find_package(bermudan 0.1...${installed} REQUIRED)

add_executable(ticks ticks.cpp)
target_link_libraries(ticks bermudan::bermudan)

find_package(Threads REQUIRED)
add_executable(swap swap.cpp)
target_link_libraries(swap bermudan::bermudan Threads::Threads)

add_executable(owners owners.cpp)
target_link_libraries(owners bermudan::static)

add_executable(host host.c)
target_link_libraries(host bermudan::static)
