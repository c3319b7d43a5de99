// The engine at one vector width.
#pragma once

#include "common/cpu/worker.h"

namespace gpuldpc {

// One kind of job, and one thread's way to do it. The batch is the first part of that job.
struct Work {
  u32 job_bytes;  // 0 if there is no such work
  u32 (*claim_size)(const Batch& job);
  void (*run)(const Batch& job, Worker& worker);
};

struct Width {
  const char* name;
  u32 columns;
  // A layout is how frames lie in vectors, such as "sliced" or "across_frames".
  Work (*find_work)(const char* layout, const char* decoder);
};

extern const Width kBaseline, kAvx2, kAvx512;

}  // namespace gpuldpc
