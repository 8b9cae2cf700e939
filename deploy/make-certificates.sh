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

# These commands and options are common to OpenSSL 1.1, OpenSSL 3 and LibreSSL.
cat >openssl.cnf <<END
[req]
distinguished_name = name
[name]
[ca]
basicConstraints = critical,CA:TRUE
keyUsage = critical,keyCertSign
subjectKeyIdentifier = hash
[member]
extendedKeyUsage = serverAuth,clientAuth
subjectKeyIdentifier = hash
authorityKeyIdentifier = keyid
END
request() {
    name=$1
    shift
    openssl ecparam -genkey -name prime256v1 -noout -out "$name.key"
    openssl req -new -sha256 -config openssl.cnf -key "$name.key" -subj "/CN=geode-dist $name" "$@"
}
request ca -x509 -days 365 -extensions ca -out ca.pem
request member -out member.csr
openssl x509 -req -sha256 -in member.csr -CA ca.pem -CAkey ca.key -set_serial 1 -days 365 \
    -extfile openssl.cnf -extensions member -out member.pem >&2
rm member.csr openssl.cnf
rm ca.key # so that no further certificate can be signed

sed -E "s|/tls/([a-z.]+)|\"$PWD/\1\"|g" "$here/dask.yaml" >dask.yaml
echo "export DASK_CONFIG='$PWD/dask.yaml'"
