package native

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"math/big"
	"math/rand/v2"
)

// A Signing describes a signature.
type Signing struct {
	// Key is in PEM or DER: a private key, a public key or a certificate.
	Key []byte
	// Digest is empty for the key's default.
	Digest string
	Data   []byte
	PSS    bool
	// SaltSize is as in OpenSSL: -1 for the digest's size, -2 for the most that fits.
	SaltSize int
	// Fixed asks for ECDSA's two numbers side by side, rather than in DER.
	Fixed bool
}

func parseKey(key []byte) any {
	for block, rest := pem.Decode(key); block != nil; block, rest = pem.Decode(rest) {
		if parsed := parseKey(block.Bytes); parsed != nil {
			return parsed
		}
	}
	for _, parse := range []func([]byte) (any, error){
		x509.ParsePKCS8PrivateKey, x509.ParsePKIXPublicKey,
		func(der []byte) (any, error) { return x509.ParsePKCS1PrivateKey(der) },
		func(der []byte) (any, error) { return x509.ParseECPrivateKey(der) },
		func(der []byte) (any, error) { return x509.ParsePKCS1PublicKey(der) },
	} {
		if parsed, err := parse(key); err == nil {
			return parsed
		}
	}
	if certificate, err := x509.ParseCertificate(key); err == nil {
		return certificate.PublicKey
	}
	return nil
}

// prepare returns what the key signs, and how.
func (s Signing) prepare(public crypto.PublicKey) ([]byte, crypto.SignerOpts, error) {
	if _, whole := public.(ed25519.PublicKey); whole {
		return s.Data, crypto.Hash(0), nil
	}
	kind, err := crypto.SHA256, error(nil)
	if s.Digest != "" {
		kind, err = hashNamed(s.Digest)
	}
	if err != nil || (s.PSS && s.SaltSize == 0) { // To Go, a salt of 0 means the most that fits.
		return nil, nil, ErrUnknown
	}
	digest := kind.New()
	digest.Write(s.Data)
	if _, isRSA := public.(*rsa.PublicKey); isRSA && s.PSS {
		options := &rsa.PSSOptions{SaltLength: s.SaltSize, Hash: kind}
		if s.SaltSize < rsa.PSSSaltLengthEqualsHash {
			options.SaltLength = rsa.PSSSaltLengthAuto
		}
		return digest.Sum(nil), options, nil
	}
	return digest.Sum(nil), kind, nil
}

type ecdsaSignature struct{ R, S *big.Int }

// Sign makes the signature. The same Signing always gives the same one.
func (s Signing) Sign() ([]byte, error) {
	signer, private := parseKey(s.Key).(crypto.Signer)
	if !private {
		return nil, ErrUnknown
	}
	message, options, err := s.prepare(signer.Public())
	if err != nil {
		return nil, err
	}
	key, isECDSA := signer.(*ecdsa.PrivateKey)
	if !isECDSA {
		return signer.Sign(rand.NewChaCha8(sha256.Sum256(s.Data)), message, options)
	}
	signature, err := key.Sign(nil, message, options)
	if err != nil || !s.Fixed {
		return signature, err
	}
	var numbers ecdsaSignature
	if _, err := asn1.Unmarshal(signature, &numbers); err != nil {
		return nil, err
	}
	size := (key.Params().BitSize + 7) / 8
	return append(numbers.R.FillBytes(make([]byte, size)), numbers.S.FillBytes(make([]byte, size))...), nil
}

// Verify reports whether the signature is right.
func (s Signing) Verify(signature []byte) (bool, error) {
	public := parseKey(s.Key)
	if signer, private := public.(crypto.Signer); private {
		public = signer.Public()
	}
	message, options, err := s.prepare(public)
	if err != nil {
		return false, err
	}
	switch key := public.(type) {
	case ed25519.PublicKey:
		return ed25519.Verify(key, message, signature), nil
	case *ecdsa.PublicKey:
		if half := len(signature) / 2; s.Fixed {
			return ecdsa.Verify(key, message, new(big.Int).SetBytes(signature[:half]), new(big.Int).SetBytes(signature[half:])), nil
		}
		return ecdsa.VerifyASN1(key, message, signature), nil
	case *rsa.PublicKey:
		const fewestBits = 1024 // Go refuses a smaller key, which must not pass for a wrong signature.
		if key.N.BitLen() < fewestBits {
			break
		}
		if pss, is := options.(*rsa.PSSOptions); is {
			return rsa.VerifyPSS(key, pss.Hash, message, signature, pss) == nil, nil
		}
		return rsa.VerifyPKCS1v15(key, options.HashFunc(), message, signature) == nil, nil
	}
	return false, ErrUnknown
}
