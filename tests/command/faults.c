// Loaded before the system's libraries, this gives the command the fault that FAULT names.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

enum { CL_DEVICE_AVAILABLE = 0x1027, CL_DEVICE_OPENCL_C_VERSION = 0x103D };

static int fault_is(const char *name) { return strcmp(getenv("FAULT"), name) == 0; }

int clGetDeviceInfo(void *device, unsigned question, size_t size, void *answer, size_t *needed) {
    const int status = REAL(clGetDeviceInfo)(device, question, size, answer, needed);
    if (answer && question == CL_DEVICE_AVAILABLE && fault_is("unavailable")) memset(answer, 0, size);
    if (answer && question == CL_DEVICE_OPENCL_C_VERSION && fault_is("old")) memcpy(answer, "OpenCL C 1.1", 12);
    return status;
}

// The kernels do not build without the constants that their options define.
int clBuildProgram(void *program, unsigned count, void *devices, const char *options, void *done, void *data) {
    return REAL(clBuildProgram)(program, count, devices, fault_is("build") ? "" : options, done, data);
}

// Once w.bin has its name, the disk fails to sync a folder.
int fsync(int descriptor) {
    struct stat file;
    if (fault_is("sync") && fstat(descriptor, &file) == 0 && S_ISDIR(file.st_mode) && access("w.bin", F_OK) == 0) {
        errno = EIO;
        return -1;
    }
    return REAL(fsync)(descriptor);
}

// Any sleep is fatal.
int nanosleep(const struct timespec *time, struct timespec *left) {
    if (fault_is("sleep")) _exit(99);
    return REAL(nanosleep)(time, left);
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left) {
    if (fault_is("sleep")) _exit(99);
    return REAL(clock_nanosleep)(clock, flags, time, left);
}
