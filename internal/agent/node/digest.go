package node

import (
	"hash/crc32"

	"github.com/retake-debugger/retake/internal/recording"
)

// appendDigest is recording.AppendOutput for a message of which there is only the head, the size and the sum.
func appendDigest(outputs []recording.Output, head recording.Message, size int, sum uint32) []recording.Output {
	outputs = recording.AppendOutput(outputs, head)
	at := len(outputs) - 1
	for outputs[at].Channel != head.Channel {
		at--
	}
	// The CRC of A followed by B is that of A, moved up by the length of B, plus that of B. So the head's
	// own CRC can be taken out, and the whole message's put in.
	output, rest := &outputs[at], size-len(head.Data)
	output.Sum = movedUp(output.Sum^crc32.ChecksumIEEE(head.Data), rest) ^ sum
	output.Size += rest
	return outputs
}

// movedUp multiplies a CRC by x^(8·bytes). Bit 31 is the coefficient of x^0.
func movedUp(sum uint32, bytes int) uint32 {
	for power := uint32(1) << (31 - 8); bytes > 0; bytes >>= 1 {
		if bytes&1 != 0 {
			sum = product(sum, power)
		}
		power = product(power, power)
	}
	return sum
}

// product multiplies two polynomials, modulo that of CRC-32.
func product(a, b uint32) (result uint32) {
	for ; a != 0; a <<= 1 {
		if a>>31 != 0 {
			result ^= b
		}
		b = b>>1 ^ (b&1)*crc32.IEEE
	}
	return result
}
