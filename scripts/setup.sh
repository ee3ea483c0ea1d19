# Functions that install what is missing. Source this from the repository's root.

missing=()

# need_packages CHECK PACKAGE...: notes the Debian packages as missing unless CHECK succeeds.
need_packages() {
    eval "$1" >/dev/null 2>&1 || missing+=("${@:2}")
}

install_packages() {
    [ ${#missing[@]} -gt 0 ] || return 0
    if ! command -v apt-get >/dev/null; then
        echo "Install your system's versions of these Debian packages: ${missing[*]}" >&2
        return 1
    fi
    local root=(env DEBIAN_FRONTEND=noninteractive)
    [ "$(id -u)" -eq 0 ] || root=(sudo "${root[@]}")
    "${root[@]}" apt-get update -qq
    "${root[@]}" apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

need_opencl_and_python() {
    need_packages 'command -v cc && command -v c++' build-essential
    need_packages 'ls /etc/OpenCL/vendors/*.icd' pocl-opencl-icd
    need_packages 'echo "int main(){}" | cc -x c - -lOpenCL -o /dev/null' ocl-icd-opencl-dev
    need_packages 'python3 -c "import ensurepip"' python3-venv
}

# python_with NAME PIP-ARGUMENT...: puts an environment with those packages first on the path.
python_with() {
    local home="$PWD/target/venv-$1"
    [ -x "$home/bin/pip" ] || python3 -m venv "$home"
    "$home/bin/pip" install --quiet --disable-pip-version-check "${@:2}"
    PATH="$home/bin:$PATH"
}

# stage_python_package BUILD-FOLDER: lets Python import the package with the module built there.
stage_python_package() {
    local home="$PWD/$1/python"
    rm -rf "$home" && mkdir "$home" && cp -r python/bermudan "$home"
    cp "$1/lib_native.so" "$home/bermudan/_native.abi3.so"
    export PYTHONPATH="$home"
}
