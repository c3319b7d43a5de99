// What one thread of the CPU engine is given, whatever its vector width.
#pragma once

#include "../core/job.h"

namespace gpuldpc {

class Crew;  // the threads of one job

struct FrameRange {
  u32 first;
  u32 count;
};

struct Worker {
  Crew* crew;
  bool is_caller;  // only the calling thread can hear the user's interrupt
  u32* tile;
  u8* staging;  // room for a packed frame for each column
  u64 totals[kTotals];
  u64 work_since_poll;
  bool saw_bad_value;
};

GPULDPC_INLINE u64 staged_bytes(u32 bits) { return u64(divide_up(bits, 512)) * 64; }

// The next frames that nobody has taken; none at the end.
FrameRange claim_frames(Worker& worker);
bool frames_are_unclaimed(const Worker& worker);
bool should_stop(Worker& worker);
void run_out_of_memory(Worker& worker);

// Notes the work on some rows, and now and then asks whether to stop.
GPULDPC_INLINE bool is_interrupted(Worker& worker, u32 rows) {
  constexpr u32 kRowsBetweenPolls = 1 << 13;
  worker.work_since_poll += rows + 1;
  return worker.work_since_poll >= kRowsBetweenPolls && should_stop(worker);
}

using Work = void (*)(const Job& job, Worker& worker);

struct Width {
  const char* name;
  u32 columns;
  Work (*find_work)(const char* decoder);  // null for an unknown name
};

extern const Width kBaseline, kAvx2, kAvx512;

}  // namespace gpuldpc
