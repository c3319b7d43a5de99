// Runs a job on several threads.
#pragma once

#include <functional>

#include "engine/width.h"

namespace gpuldpc {

enum class Ending { kDone, kBadValue, kInterrupted, kOutOfMemory };

// `user_interrupts` is called from time to time, on the calling thread alone.
Ending run_job(const Batch& job, Work work, u32 threads,
               const std::function<bool()>& user_interrupts);

}  // namespace gpuldpc
