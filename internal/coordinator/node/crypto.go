package node

import (
	"github.com/retake-debugger/retake/internal/coordinator/native"
)

// cryptoNatives wrap package native for the bindings. One that fails returns the error's text.
func (h *Host) cryptoNatives() natives {
	digestOf := func(c call) *native.Digest { return c.Argument(0).Export().(*native.Digest) }
	data := func(c call, i int) []byte {
		if !c.has(i) {
			return nil
		}
		return h.bytesOf(c.Argument(i))
	}
	orFailure := func(result any, err error) any {
		if err != nil {
			return err.Error()
		}
		if made, isBytes := result.([]byte); isBytes {
			return h.newBuffer(made)
		}
		return result
	}
	signing := func(c call) native.Signing {
		return native.Signing{Key: data(c, 0), Digest: c.text(1), Data: data(c, 2), PSS: c.Argument(3).ToBoolean(), SaltSize: c.int(4), Fixed: c.Argument(5).ToBoolean()}
	}
	return natives{
		"hash":   func(c call) any { return orFailure(native.NewHash(c.text(0))) },
		"hmac":   func(c call) any { return orFailure(native.NewHMAC(c.text(0), data(c, 1))) },
		"copy":   func(c call) any { return digestOf(c).Copy() },
		"update": func(c call) any { digestOf(c).Update(h.dataOf(c.Argument(1), c.text(2))); return nil },
		"sum":    func(c call) any { return h.newBuffer(digestOf(c).Sum()) },
		"resize": func(c call) any {
			if digest := digestOf(c); digest.Extendable() {
				digest.Size = c.int(1)
			}
			return digestOf(c).Size == c.int(1)
		},
		"pbkdf2": func(c call) any {
			return orFailure(native.PBKDF2(c.text(0), data(c, 1), data(c, 2), c.int(3), c.int(4)))
		},
		"hkdf": func(c call) any {
			return orFailure(native.HKDF(c.text(0), data(c, 1), data(c, 2), data(c, 3), c.int(4)))
		},
		"scrypt": func(c call) any {
			return orFailure(native.Scrypt(data(c, 0), data(c, 1), c.int(2), c.int(3), c.int(4), c.int(5), c.int(6)))
		},
		"sign":   func(c call) any { return orFailure(signing(c).Sign()) },
		"verify": func(c call) any { return orFailure(signing(c).Verify(data(c, 6))) },
		"cipher": func(c call) any {
			output, tag, err := native.Ciphering{
				Name: c.text(0), Key: data(c, 1), IV: data(c, 2), Data: data(c, 3), Also: data(c, 4), Tag: data(c, 5),
				Decrypt: c.Argument(6).ToBoolean(), Padded: c.Argument(7).ToBoolean(), IsLast: c.Argument(8).ToBoolean(),
			}.Run()
			return orFailure(h.vm.NewArray(h.newBuffer(output), h.newBuffer(tag)), err)
		},
	}
}
