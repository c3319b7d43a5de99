// Runs the threads of a launch as fibers.
#pragma once

namespace emulator {

struct Launch {
  unsigned blocks;
  unsigned threads;
  unsigned shared_bytes;
  unsigned cooperative;
  unsigned seed;  // of the order in which threads run
};

// Returns null, or what went wrong.
const char* run(const Launch& launch, void (*kernel)(const void*), const void* argument);

unsigned thread_index();
unsigned block_index();
unsigned block_size();
unsigned grid_size();
void* shared_memory();

bool wait_for_block(bool vote, int line);
void wait_for_grid();
unsigned merge_in_warp(unsigned value);
unsigned exchange_in_warp(unsigned value, unsigned lane_mask);

}  // namespace emulator
