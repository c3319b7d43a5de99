#include "common/cpu/buffer.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <cstring>
#include <new>

namespace gpuldpc {
namespace {

constexpr u64 kCacheLine = 64, kHugePage = 2 << 20;

u64 bytes_for(u64 words) { return (words + 80) * sizeof(u32); }

u32* allocate(u64 bytes, u64 alignment) {
  bytes = (bytes + alignment - 1) / alignment * alignment;
  void* memory = ::operator new(bytes, std::align_val_t(alignment));
#ifdef MADV_HUGEPAGE
  // A large buffer is read at random, and would miss the TLB on small pages.
  if (alignment == kHugePage) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  return static_cast<u32*>(memory);
}

}  // namespace

Buffer::Buffer(u64 words, Content content)
    : alignment_(bytes_for(words) >= kHugePage / 2 ? kHugePage : kCacheLine),
      data(allocate(bytes_for(words), alignment_)) {
  if (content == kZeros) std::memset(data, 0, bytes_for(words));
}

Buffer::~Buffer() { ::operator delete(data, std::align_val_t(alignment_)); }

}  // namespace gpuldpc
