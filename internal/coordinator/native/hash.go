package native

import (
	"crypto"
	"crypto/hkdf"
	"crypto/hmac"
	_ "crypto/md5" // Each of these registers its hashes.
	"crypto/pbkdf2"
	_ "crypto/sha1"
	_ "crypto/sha256"
	"crypto/sha3"
	_ "crypto/sha512"
	"errors"
	"hash"
	"io"
	"regexp"
	"slices"
	"strings"

	_ "golang.org/x/crypto/blake2b"
	_ "golang.org/x/crypto/blake2s"
	_ "golang.org/x/crypto/ripemd160" //nolint:staticcheck // Apps still use it.
	"golang.org/x/crypto/scrypt"
)

// ErrUnknown says that an algorithm, or a use of it, is not computed here.
var ErrUnknown = errors.New("it is not computed in a replay")

var hashes = map[string]crypto.Hash{
	"md5": crypto.MD5, "sha1": crypto.SHA1, "sha224": crypto.SHA224, "sha256": crypto.SHA256, "sha384": crypto.SHA384,
	"sha512": crypto.SHA512, "sha512224": crypto.SHA512_224, "sha512256": crypto.SHA512_256,
	"sha3224": crypto.SHA3_224, "sha3256": crypto.SHA3_256, "sha3384": crypto.SHA3_384, "sha3512": crypto.SHA3_512,
	"ripemd": crypto.RIPEMD160, "ripemd160": crypto.RIPEMD160, "rmd160": crypto.RIPEMD160,
	"blake2b512": crypto.BLAKE2b_512, "blake2s256": crypto.BLAKE2s_256,
}

// decoration matches what OpenSSL's many names for one hash add to it.
var decoration = regexp.MustCompile(`^(rsa-|ssl3-|id-rsassa-pkcs1-v1_5-with-|ecdsa-with-)|with(rsa(encryption)?)$|-2$|[-/]`)

func plainName(name string) string {
	return decoration.ReplaceAllString(strings.Replace(strings.ToLower(name), "sha2-", "sha", 1), "")
}

func hashNamed(name string) (crypto.Hash, error) {
	kind, known := hashes[name]
	if !known {
		if kind, known = hashes[plainName(name)]; !known {
			return 0, ErrUnknown
		}
	}
	return kind, nil
}

// A Digest is a hash or HMAC in progress.
type Digest struct {
	io.Writer
	// Size is the length of the sum. Only an Extendable digest's may be changed.
	Size int

	name string
	// written is kept for a hash that cannot copy itself.
	written []byte
}

// NewHash starts a hash, given any of OpenSSL's names for it.
func NewHash(name string) (*Digest, error) {
	if kind, err := hashNamed(name); err == nil {
		return &Digest{Writer: kind.New(), Size: kind.Size(), name: name}, nil
	}
	switch plainName(name) {
	case "shake128":
		return &Digest{Writer: sha3.NewSHAKE128(), Size: 16, name: name}, nil
	case "shake256":
		return &Digest{Writer: sha3.NewSHAKE256(), Size: 32, name: name}, nil
	}
	return nil, ErrUnknown
}

// NewHMAC starts an HMAC.
func NewHMAC(name string, key []byte) (*Digest, error) {
	kind, err := hashNamed(name)
	if err != nil {
		return nil, err
	}
	return &Digest{Writer: hmac.New(kind.New, key), Size: kind.Size()}, nil
}

// Extendable reports whether the sum can have any length.
func (d *Digest) Extendable() bool {
	_, is := d.Writer.(*sha3.SHAKE)
	return is
}

// Update adds data.
func (d *Digest) Update(data []byte) {
	if _, clones := d.Writer.(hash.Cloner); !clones {
		d.written = append(d.written, data...)
	}
	_, _ = d.Write(data) // A hash never fails.
}

// Copy returns a hash that has been given the same data. It has the default size.
func (d *Digest) Copy() *Digest {
	copied, _ := NewHash(d.name) // The name served once.
	if original, clones := d.Writer.(hash.Cloner); clones {
		copied.Writer, _ = original.Clone()
	} else {
		copied.Update(slices.Clone(d.written))
	}
	return copied
}

// Sum returns the digest of the data so far.
func (d *Digest) Sum() []byte {
	if fixed, is := d.Writer.(hash.Hash); is {
		return fixed.Sum(nil)
	}
	sum := make([]byte, d.Size)
	if reader, is := d.Copy().Writer.(io.Reader); is {
		_, _ = reader.Read(sum)
	}
	return sum
}

// PBKDF2 derives a key from a password.
func PBKDF2(digest string, password, salt []byte, rounds, size int) ([]byte, error) {
	kind, err := hashNamed(digest)
	if err != nil {
		return nil, err
	}
	return pbkdf2.Key(kind.New, string(password), salt, rounds, size)
}

// HKDF derives a key from another.
func HKDF(digest string, key, salt, info []byte, size int) ([]byte, error) {
	kind, err := hashNamed(digest)
	if err != nil {
		return nil, err
	}
	return hkdf.Key(kind.New, key, salt, string(info), size)
}

// Scrypt derives a key from a password, unless that takes more than mostMemory bytes.
func Scrypt(password, salt []byte, cost, blockSize, parallel, mostMemory, size int) ([]byte, error) {
	if 128*float64(blockSize)*(float64(cost)+float64(parallel)) > float64(mostMemory) {
		return nil, errors.New("it needs more memory than is allowed")
	}
	return scrypt.Key(password, salt, cost, blockSize, parallel, size)
}
