#!/bin/sh
# Makes the certificates of one cluster, good for a year:  make-certificates.sh [DIRECTORY]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
target=${1:-$here/tls}
if [ -e "$target/ca.pem" ]; then
    echo "$target has certificates already" >&2
    exit 2
fi
umask 077
mkdir -p "$target"
cd "$target"

certificate() {
    name=$1
    shift
    openssl req -x509 -config /dev/null -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -noenc \
        -days 365 -subj "/CN=geode-dist $name" -keyout "$name.key" -out "$name.pem" \
        -addext subjectKeyIdentifier=hash -addext authorityKeyIdentifier=keyid "$@"
}
certificate ca -addext basicConstraints=critical,CA:TRUE -addext keyUsage=critical,keyCertSign
certificate member -CA ca.pem -CAkey ca.key -addext extendedKeyUsage=serverAuth,clientAuth
rm ca.key # so that no further certificate can be signed

sed -E "s|/tls/([a-z.]+)|\"$PWD/\1\"|g" "$here/dask.yaml" >dask.yaml
echo "export DASK_CONFIG='$PWD/dask.yaml'"
