#include "engine/crew.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <new>
#include <system_error>
#include <vector>

namespace gpuldpc {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kPollInterval(50);

}  // namespace

class Crew {
 public:
  Crew(const Batch& job, Work work, const std::function<bool()>& user_interrupts)
      : job_(job),
        work_(work),
        user_interrupts_(user_interrupts),
        frames_(job.frames),
        claim_size_(work.claim_size(job)) {}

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

  // Asks, at most every kPollInterval, whether the user has interrupted.
  void listen() {
    if (ending_ == Ending::kInterrupted || Clock::now() < next_poll_) return;
    if (user_interrupts_()) ending_ = Ending::kInterrupted;
    next_poll_ = Clock::now() + kPollInterval;
  }

  bool stopped() const { return ending_ != Ending::kDone; }

 private:
  // Never hides an interrupt, whose exception the caller already holds.
  void fail(Ending ending) {
    Ending expected = Ending::kDone;
    ending_.compare_exchange_strong(expected, ending);
  }

  void work(bool is_caller) {
    Worker worker{};
    worker.crew = this;
    worker.is_caller = is_caller;
    try {
      work_.run(job_, worker);
    } catch (const std::bad_alloc&) {
      fail(Ending::kOutOfMemory);
    }
    if (worker.saw_bad_value) fail(Ending::kBadValue);
    for (u32 total = 0; total < kTotals && job_.totals; ++total) {
      __atomic_fetch_add(job_.totals + total * kTotalSlots, worker.totals[total], __ATOMIC_RELAXED);
    }
  }

  const Batch& job_;
  const Work work_;
  const std::function<bool()>& user_interrupts_;
  const u32 frames_;
  const u32 claim_size_;
  Clock::time_point next_poll_ = Clock::now() + kPollInterval;
  std::atomic<u64> next_frame_{0};
  std::atomic<Ending> ending_{Ending::kDone};
};

FrameRange Worker::claim_frames() { return saw_bad_value ? FrameRange{0, 0} : crew->claim(); }

bool Worker::frames_are_unclaimed() const { return crew->has_unclaimed(); }

bool Worker::should_stop() {
  if (is_caller) crew->listen();
  if (crew->stopped()) return true;
  rows_since_poll = 0;
  return false;
}

Ending run_job(const Batch& job, Work work, u32 threads,
               const std::function<bool()>& user_interrupts) {
  try {
    return Crew(job, work, user_interrupts).run(threads);
  } catch (const std::bad_alloc&) {
    return Ending::kOutOfMemory;
  }
}

}  // namespace gpuldpc
