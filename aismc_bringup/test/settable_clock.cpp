// Preloaded, this moves the computer's clock for one test's processes alone: by the nanoseconds
// in the file that CLOCK_OFFSET names. The monotonic clock stays true, as in a real step.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>

static long long offset() {
    static auto shared = static_cast<volatile long long*>(
        mmap(nullptr, 8, PROT_READ, MAP_SHARED, open(getenv("CLOCK_OFFSET"), O_RDONLY), 0));
    return *shared;
}

static timespec moved(timespec time, long long by) {
    long long sum = time.tv_sec * 1000000000LL + time.tv_nsec + by;
    return {sum / 1000000000, sum % 1000000000};
}

// The kernel waits by the true clock. A small deadline is one of the monotonic clock.
static timespec true_deadline(const timespec* end) {
    return end->tv_sec > 1000000000 && end->tv_sec < 4000000000 ? moved(*end, -offset()) : *end;
}

#define REAL(name) static auto real = reinterpret_cast<decltype(&name)>(dlsym(RTLD_NEXT, #name))

int clock_gettime(clockid_t clock, timespec* time) noexcept {
    REAL(clock_gettime);
    int status = real(clock, time);
    if (clock == CLOCK_REALTIME) *time = moved(*time, offset());
    return status;
}

int gettimeofday(timeval* time, void*) noexcept {
    timespec now;
    int status = clock_gettime(CLOCK_REALTIME, &now);
    *time = {now.tv_sec, now.tv_nsec / 1000};
    return status;
}

int pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* end) {
    REAL(pthread_cond_timedwait);
    timespec deadline = true_deadline(end);
    return real(condition, mutex, &deadline);
}

int sem_timedwait(sem_t* semaphore, const timespec* end) {
    REAL(sem_timedwait);
    timespec deadline = true_deadline(end);
    return real(semaphore, &deadline);
}

int pthread_mutex_timedlock(pthread_mutex_t* mutex, const timespec* end) noexcept {
    REAL(pthread_mutex_timedlock);
    timespec deadline = true_deadline(end);
    return real(mutex, &deadline);
}
