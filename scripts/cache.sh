# Sourced by the scripts that need tools of their own. They keep them in $cache, outside the
# checkout, and install nothing on the system.
cache=$(realpath -m "${CHANMUX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/chanmux}")

# Usage: provide FOLDER COMMAND...
# Unless it is complete already, makes the folder anew and runs the command in it.
provide() {
  [[ -e $1/.complete ]] && return
  echo "Preparing $1" >&2
  rm -rf "$1"
  mkdir -p "$1"
  (
    cd "$1"
    "${@:2}"
  )
  touch "$1/.complete"
}

# apt-get with package lists of its own in the current folder, so that it needs no root.
local_apt() {
  apt-get -qq -o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt" \
    -o Debug::NoLocking=true -o "APT::Sandbox::User=$(id -un)" "$@"
}

# Usage: unpack PACKAGE... [--alone PACKAGE...]
# Unpacks Debian packages into the current folder: those before `--alone` with any dependencies that
# the system lacks, and the rest without.
unpack() {
  local whole=() deb
  while (($#)) && [[ $1 != --alone ]]; do
    whole+=("$1")
    shift
  done
  mkdir -p apt/{lists,archives}/partial
  local_apt update
  local_apt install --download-only --reinstall --allow-downgrades --no-install-recommends "${whole[@]}"
  if (($#)); then
    local_apt download "${@:2}"
    mv ./*.deb apt/archives
  fi
  for deb in apt/archives/*.deb; do
    dpkg-deb --extract "$deb" .
  done
  rm -r apt
}

# Lets the programs that were unpacked into this folder be found, and find their libraries.
use_unpacked() {
  export PATH=$PATH:$1/usr/bin
  export LD_LIBRARY_PATH=$1/usr/lib:$1/usr/lib/x86_64-linux-gnu${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}
