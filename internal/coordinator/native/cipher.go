package native

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/crypto/chacha20poly1305"
)

// The ways in which the data, and not the use of a cipher, can be wrong.
var (
	ErrBadTag     = errors.New("bad tag")
	ErrBadPadding = errors.New("bad padding")
	ErrBadLength  = errors.New("bad length")
)

// A Ciphering is all that a cipher has been given.
type Ciphering struct {
	// Name is OpenSSL's, such as aes-256-gcm.
	Name                string
	Key, IV, Data, Also []byte // Also is authenticated, and not encrypted
	// Tag is what decryption must find.
	Tag                     []byte
	Decrypt, Padded, IsLast bool
}

var aesName = regexp.MustCompile(`^(?:id-)?aes-?(128|192|256)(?:-(cbc|ecb|ctr|gcm))?$`)

// Run returns all that the cipher has put out by then, and the whole tag if it makes one.
func (c Ciphering) Run() (output, tag []byte, err error) {
	name := strings.ToLower(c.Name)
	if name == "chacha20-poly1305" {
		sealer, err := chacha20poly1305.New(c.Key)
		if err != nil || len(c.IV) != sealer.NonceSize() {
			return nil, nil, ErrUnknown
		}
		return c.seal(sealer)
	}
	parts := aesName.FindStringSubmatch(name)
	if parts == nil || parts[1] != strconv.Itoa(8*len(c.Key)) {
		return nil, nil, ErrUnknown
	}
	block, _ := aes.NewCipher(c.Key) // The length has been checked.
	switch mode := parts[2]; {
	case mode == "gcm":
		sealer, err := cipher.NewGCMWithNonceSize(block, len(c.IV))
		if err != nil {
			return nil, nil, ErrUnknown
		}
		return c.seal(sealer)
	case (mode == "ecb") != (len(c.IV) == 0), mode != "ecb" && len(c.IV) != aes.BlockSize:
		return nil, nil, ErrUnknown
	case mode == "ctr":
		output = make([]byte, len(c.Data))
		cipher.NewCTR(block, c.IV).XORKeyStream(output, c.Data)
		return output, nil, nil
	}
	output, err = c.runBlocks(block)
	return output, nil, err
}

// seal decrypts by sealing too: both ciphers XOR the data with a stream, and OpenSSL gives out
// plain text before it has the tag.
func (c Ciphering) seal(sealer cipher.AEAD) (output, tag []byte, err error) {
	size := len(c.Data)
	sealed := sealer.Seal(nil, c.IV, c.Data, c.Also)
	if c.Decrypt && c.IsLast && (len(c.Tag) == 0 || !bytes.HasPrefix(sealer.Seal(nil, c.IV, sealed[:size], c.Also)[size:], c.Tag)) {
		return nil, nil, ErrBadTag
	}
	return sealed[:size], sealed[size:], nil
}

func (c Ciphering) runBlocks(block cipher.Block) ([]byte, error) {
	const size = aes.BlockSize
	data := slices.Clone(c.Data)
	if padding := size - len(data)%size; c.Padded && c.IsLast && !c.Decrypt {
		data = append(data, bytes.Repeat([]byte{byte(padding)}, padding)...)
	}
	whole := len(data) - len(data)%size
	unpads := c.Decrypt && c.Padded
	switch {
	case c.IsLast && (whole < len(data) || (unpads && whole == 0)):
		return nil, ErrBadLength
	case unpads && !c.IsLast && whole == len(data): // The last block may be the padded one.
		whole = max(0, whole-size)
	}
	data = data[:whole]
	c.cryptBlocks(block, data)
	if !unpads || !c.IsLast {
		return data, nil
	}
	padding := int(data[whole-1])
	if padding == 0 || padding > size || bytes.Count(data[whole-padding:], data[whole-1:]) != padding {
		return nil, ErrBadPadding
	}
	return data[:whole-padding], nil
}

func (c Ciphering) cryptBlocks(block cipher.Block, data []byte) {
	switch {
	case len(c.IV) > 0 && c.Decrypt:
		cipher.NewCBCDecrypter(block, c.IV).CryptBlocks(data, data)
	case len(c.IV) > 0:
		cipher.NewCBCEncrypter(block, c.IV).CryptBlocks(data, data)
	default:
		for each := range slices.Chunk(data, aes.BlockSize) {
			if c.Decrypt {
				block.Decrypt(each, each)
			} else {
				block.Encrypt(each, each)
			}
		}
	}
}
