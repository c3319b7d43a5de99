#include "crew.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <memory>
#include <new>
#include <system_error>
#include <vector>

namespace gpuldpc {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kPollInterval(50);

// A claim is this much work, so that threads seldom meet and short jobs start none.
constexpr u32 kRowsPerClaim = 1 << 12;

struct AlignedDelete {
  std::align_val_t alignment;
  void operator()(u8* memory) const { ::operator delete(memory, alignment); }
};
using Memory = std::unique_ptr<u8, AlignedDelete>;

Memory allocate(u64 bytes) {
  constexpr u64 kHugePage = 2 << 20;
  const u64 alignment = bytes >= kHugePage / 2 ? kHugePage : 4096;
  bytes = (bytes + alignment - 1) / alignment * alignment;
  void* memory = ::operator new(bytes, std::align_val_t(alignment), std::nothrow);
#ifdef MADV_HUGEPAGE
  // A large tile is read at random, and would miss the TLB on small pages.
  if (memory && alignment == kHugePage) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return Memory(static_cast<u8*>(memory), {std::align_val_t(alignment)});
}

u32 claim_size(const Job& job, const Width& width) {
  const u32 frames_at_once = job.soft.along_blocks ? 1 : width.columns * job.frames_per_cell;
  return frames_at_once * divide_up(kRowsPerClaim, job.rows);
}

u64 staging_bytes(const Job& job) {
  u64 most = 0;
  for (const Frames& frames : {job.inputs[0], job.inputs[1], job.output}) {
    if (frames.data && !frames.packed) most = std::max(most, staged_bytes(frames.bits));
  }
  return most;
}

}  // namespace

class Crew {
 public:
  Crew(const Job& job, const Width& width, Work work, const std::function<bool()>& user_interrupts)
      : job_(job),
        width_(width),
        work_(work),
        user_interrupts_(user_interrupts),
        frames_(job.frames),
        claim_size_(claim_size(job, width)) {}

  Ending run(u32 threads) {
    std::vector<std::future<void>> helpers;
    threads = std::min(threads, divide_up(frames_, claim_size_));
    helpers.reserve(threads);
    try {
      while (helpers.size() + 1 < threads) {
        helpers.push_back(std::async(std::launch::async, [this] { work(false); }));
      }
    } catch (const std::system_error&) {
      // The threads that did start share the frames.
    }
    work(true);
    for (auto& helper : helpers) {
      while (helper.wait_for(kPollInterval) != std::future_status::ready) listen();
    }
    return ending_;
  }

  FrameRange claim() {
    const u64 first = next_frame_.fetch_add(claim_size_);
    if (first >= frames_ || stopped()) return {0, 0};
    return {u32(first), std::min(claim_size_, frames_ - u32(first))};
  }

  bool has_unclaimed() const { return next_frame_ < frames_; }

  void listen() {
    if (ending_ == Ending::kInterrupted || Clock::now() < next_poll_) return;
    if (user_interrupts_()) ending_ = Ending::kInterrupted;
    next_poll_ = Clock::now() + kPollInterval;
  }

  bool stopped() const { return ending_ != Ending::kDone; }

  // Never hides an interrupt, whose exception the caller already holds.
  void fail(Ending ending) {
    Ending expected = Ending::kDone;
    ending_.compare_exchange_strong(expected, ending);
  }

 private:
  void work(bool is_caller) {
    const u64 tile_bytes = u64(job_.rows) * width_.columns * sizeof(u32);
    const Memory memory = allocate(tile_bytes + staging_bytes(job_) * width_.columns);
    if (!memory) return fail(Ending::kOutOfMemory);
    Worker worker{};
    worker.crew = this;
    worker.is_caller = is_caller;
    worker.tile = reinterpret_cast<u32*>(memory.get());
    worker.staging = memory.get() + tile_bytes;
    work_(job_, worker);
    if (worker.saw_bad_value) fail(Ending::kBadValue);
    for (u32 total = 0; total < kTotals && job_.totals; ++total) {
      __atomic_fetch_add(job_.totals + total * kTotalSlots, worker.totals[total], __ATOMIC_RELAXED);
    }
  }

  const Job& job_;
  const Width& width_;
  const Work work_;
  const std::function<bool()>& user_interrupts_;
  const u32 frames_;
  const u32 claim_size_;
  Clock::time_point next_poll_ = Clock::now() + kPollInterval;
  std::atomic<u64> next_frame_{0};
  std::atomic<Ending> ending_{Ending::kDone};
};

FrameRange claim_frames(Worker& worker) {
  return worker.saw_bad_value ? FrameRange{0, 0} : worker.crew->claim();
}

bool frames_are_unclaimed(const Worker& worker) { return worker.crew->has_unclaimed(); }

void run_out_of_memory(Worker& worker) { worker.crew->fail(Ending::kOutOfMemory); }

bool should_stop(Worker& worker) {
  if (worker.is_caller) worker.crew->listen();
  if (worker.crew->stopped()) return true;
  worker.work_since_poll = 0;
  return false;
}

Ending run_job(const Job& job, const Width& width, Work work, u32 threads,
               const std::function<bool()>& user_interrupts) {
  try {
    return Crew(job, width, work, user_interrupts).run(threads);
  } catch (const std::bad_alloc&) {
    return Ending::kOutOfMemory;
  }
}

}  // namespace gpuldpc
