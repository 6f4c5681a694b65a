#pragma once

#include <cstddef>
#include <new>
#include <type_traits>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gpav::detail {

/// Asks for huge pages for arrays of several megabytes. Streaming them else waits on address translation.
template <class T>
  requires std::is_trivially_destructible_v<T>
struct HugePageAllocator {
  using value_type = T;
  static constexpr std::size_t page = std::size_t{2} << 20U;

  T* allocate(std::size_t count) {
    void* memory = ::operator new(count * sizeof(T), alignment(count));
#ifdef MADV_HUGEPAGE
    if (count * sizeof(T) >= page) madvise(memory, count * sizeof(T) / page * page, MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }

  /// Leaves entries unset, so that pages which are never written take no memory.
  void construct(T* /*entry*/) {}

  void deallocate(T* memory, std::size_t count) { ::operator delete(memory, alignment(count)); }

  static std::align_val_t alignment(std::size_t count) {
    return std::align_val_t{count * sizeof(T) >= page ? page : 64};
  }

  friend bool operator==(HugePageAllocator, HugePageAllocator) { return true; }
};

template <class T>
using LargeArray = std::vector<T, HugePageAllocator<T>>;

}  // namespace gpav::detail
