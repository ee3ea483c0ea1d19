// Linking the library must leave the host's own mathematics alone, and its version must be the
// header's.

#define _GNU_SOURCE
#undef NDEBUG
#include <assert.h>
#include <bermudan.h>
#include <dlfcn.h>
#include <errno.h>
#include <math.h>
#include <string.h>

int main(void) {
    assert(strcmp(bermudan_version(), BERMUDAN_VERSION) == 0);
    assert(bermudan_version_number() == BERMUDAN_VERSION_NUMBER);

    volatile double negative = -1, zero = 0, cube = 27;
    errno = 0;
    assert(isnan(sqrt(negative)) && errno == EDOM);
    errno = 0;
    assert(isnan(fmod(cube, zero)) && errno == EDOM);
    double (*hosts_cbrt)(double);
    *(void **)&hosts_cbrt = dlsym(RTLD_NEXT, "cbrt");
    assert(hosts_cbrt && cbrt(cube) == hosts_cbrt(cube));
    return 0;
}
