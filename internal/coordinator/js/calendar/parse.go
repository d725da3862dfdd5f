package calendar

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// A token's kind is 'n' for a number, 'w' for a word, ' ', a punctuation mark, '?' or 0 at the end.
type token struct {
	kind  rune
	text  string
	value int
}

func tokens(text string) (list []token) {
	for rest := text; rest != ""; {
		span := func(in func(rune) bool) string { return rest[:len(rest)-len(strings.TrimLeftFunc(rest, in))] }
		isSpace := func(char rune) bool { return unicode.IsSpace(char) || char == '\ufeff' }
		next := token{kind: '?', text: rest[:1]}
		switch digits, word := span(func(c rune) bool { return '0' <= c && c <= '9' }), span(func(c rune) bool { return c >= 'A' && !isSpace(c) }); {
		case rest[0] == 0:
			return list
		case digits != "":
			significant := strings.TrimLeft(digits, "0")
			next = token{kind: 'n', text: digits}
			next.value, _ = strconv.Atoi(significant[:min(len(significant), 9)])
		case word != "":
			next = token{kind: 'w', text: word}
		case span(isSpace) != "":
			next = token{kind: ' ', text: span(isSpace)}
		case strings.Contains(":-+.)", next.text):
			next.kind = rune(rest[0])
		case rest[0] == '(':
			size := 1
			for depth := 1; size < len(rest) && depth > 0; size++ {
				depth += map[byte]int{'(': 1, ')': -1}[rest[size]]
			}
			next.text = rest[:size]
		}
		list, rest = append(list, next), rest[len(next.text):]
	}
	return list
}

const unset = math.MinInt

// A parser follows V8: as much as fits the ISO format, and the rest by older and looser rules.
type parser struct {
	rest       []token
	date, time []int
	iso        bool
	// month is one given by name, and halfDay is 0 or 12 for AM or PM.
	month, halfDay                 int
	zoneSign, zoneHour, zoneMinute int
}

func (p *parser) peek() token {
	if len(p.rest) == 0 {
		return token{}
	}
	return p.rest[0]
}

func (p *parser) next() token {
	next := p.peek()
	p.rest = p.rest[min(1, len(p.rest)):]
	return next
}

func (p *parser) take(kind rune) bool { return p.peek().kind == kind && p.next().kind == kind }

func (p *parser) sees(word string) bool {
	return p.peek().kind == 'w' && strings.EqualFold(p.peek().text, word)
}

func (p *parser) seesSign() bool { return p.peek().kind == '+' || p.peek().kind == '-' }

func signOf(t token) int { return map[bool]int{true: -1, false: 1}[t.kind == '-'] }

// number takes one of so many digits, within bounds.
func (p *parser) number(into *[]int, digits, least, most int) bool {
	next := p.peek()
	if next.kind != 'n' || len(next.text) != digits || next.value < least || next.value > most {
		return false
	}
	*into = append(*into, p.next().value)
	return true
}

func (p *parser) milliseconds() bool {
	next := p.next()
	if next.kind != 'n' {
		return false
	}
	p.time = append(p.time, int(float64(next.value)*1000/math.Pow10(min(len(next.text), 9))))
	return true
}

// isoFormat returns false for a text that began as ISO's and cannot be anything else.
func (p *parser) isoFormat() bool {
	if p.seesSign() {
		sign := signOf(p.next())
		if !p.number(&p.date, 6, 0, 999999) {
			return true
		}
		if p.date[0] *= sign; sign < 0 && p.date[0] == 0 {
			p.date = nil
			return true
		}
	} else if !p.number(&p.date, 4, 0, 9999) {
		return true
	}
	if p.take('-') && (!p.number(&p.date, 2, 1, 12) || p.take('-') && !p.number(&p.date, 2, 1, 31)) || !p.sees("t") && len(p.rest) > 0 {
		return true
	}
	if p.iso = true; len(p.rest) == 0 {
		p.zoneSign = 1
		p.zoneHour, p.zoneMinute = 0, 0
		return true
	}
	p.next()
	if !p.number(&p.time, 2, 0, 24) || !p.take(':') || !p.number(&p.time, 2, 0, 59) ||
		p.take(':') && (!p.number(&p.time, 2, 0, 59) || p.take('.') && !p.milliseconds()) {
		return false
	}
	return p.isoZone() && len(p.rest) == 0
}

func (p *parser) isoZone() bool {
	var parts []int
	switch {
	case p.sees("z"):
		p.next()
		p.zoneSign, parts = 1, []int{0, 0}
	case !p.seesSign():
		return true
	default:
		if p.zoneSign = signOf(p.next()); p.number(&parts, 4, 0, 2359) {
			parts = []int{parts[0] / 100, parts[0] % 100}
		} else if !p.number(&parts, 2, 0, 23) || !p.take(':') || !p.number(&parts, 2, 0, 59) {
			return false
		}
	}
	p.zoneHour, p.zoneMinute = parts[0], parts[1]
	return p.zoneMinute < 60
}

func (p *parser) expectsTime(n int) bool {
	return (len(p.time) == 1 || len(p.time) == 2) && n < 60 || len(p.time) == 3 && n < 1000
}

func (p *parser) endTime() { p.time = append(p.time, 0, 0, 0)[:4] }

func (p *parser) looseNumber(n int) bool {
	switch {
	case p.take(':'):
		if p.time = append(p.time, n); p.take(':') {
			p.time = append(p.time, 0)
			return len(p.time) == 2
		}
		p.take('.')
		return len(p.time) <= 4
	case p.take('.') && p.expectsTime(n):
		p.time = append(p.time, n)
		defer p.endTime()
		return p.milliseconds()
	case p.zoneHour != unset && p.zoneMinute == unset && n < 60:
		p.zoneMinute = n
	case p.expectsTime(n):
		p.time = append(p.time, n)
		p.endTime()
		return len(p.rest) == 0 || p.peek().kind == ' ' || p.sees("z") || p.seesSign()
	default:
		p.date = append(p.date, n)
		p.take('-')
	}
	return len(p.date) <= 3
}

var (
	months = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")
	zones  = map[string]int{"ut": 0, "utc": 0, "z": 0, "gmt": 0, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
)

func (p *parser) looseWord(word string, afterNumber bool) bool {
	hours, isZone := zones[word]
	switch month := slices.Index(months, word[:min(len(word), 3)]); {
	case (word == "am" || word == "pm") && len(p.time) > 0:
		p.halfDay = map[string]int{"pm": 12}[word]
	case month >= 0:
		p.month = month + 1
		p.take('-')
	case isZone && afterNumber:
		p.zoneSign, p.zoneHour, p.zoneMinute = -1, -hours, 0
	default:
		return !afterNumber && p.peek().kind != 'n'
	}
	return true
}

func (p *parser) looseZone(sign token) bool {
	var number token
	if p.zoneSign = signOf(sign); p.peek().kind == 'n' {
		number = p.next()
	}
	switch digits := len(number.text); {
	case p.peek().kind == ':':
		p.zoneHour, p.zoneMinute = number.value, unset
	case digits == 1 || digits == 2:
		p.zoneHour, p.zoneMinute = number.value, 0
	case digits == 3 || digits == 4:
		p.zoneHour, p.zoneMinute = number.value/100, number.value%100
	default:
		return false
	}
	return true
}

func (p *parser) looseFormat() bool {
	for afterNumber, ok := len(p.date) > 0, true; ok; {
		isSign := p.seesSign()
		switch next := p.next(); {
		case next.kind == 0:
			return true
		case next.kind == 'n':
			afterNumber, ok = true, p.looseNumber(next.value)
		case next.kind == 'w':
			ok = p.looseWord(strings.ToLower(next.text), afterNumber)
		case isSign && (p.zoneHour == 0 && p.zoneMinute == 0 || len(p.time) > 0):
			afterNumber, ok = true, p.looseZone(next)
		case isSign || next.kind == ')':
			ok = !afterNumber
		}
	}
	return false
}

func (p *parser) day() (year, month, day int) {
	parts := append(p.date, 1, 1, 1)
	switch startsWithDay := parts[0] >= 1 && parts[0] <= 31; {
	case p.month == unset && (p.iso || !startsWithDay):
		year, month, day = parts[0], parts[1], parts[2]
	case p.month == unset:
		month, day, year = parts[0], parts[1], parts[2]
	case startsWithDay:
		day, year, month = parts[0], parts[1], p.month
	default:
		year, day, month = parts[0], parts[1], p.month
	}
	if !p.iso && year >= 0 && year < 100 {
		year += map[bool]int{true: 2000, false: 1900}[year < 50]
	}
	return year, month, day
}

// Parse is Date.parse. A text that names no zone is in the one given.
func Parse(text string, zone *time.Location) float64 {
	p := &parser{rest: tokens(text), month: unset, halfDay: unset, zoneHour: unset, zoneMinute: unset}
	if !p.isoFormat() || !p.looseFormat() || len(p.date) == 0 {
		return math.NaN()
	}
	year, month, day := p.day()
	clock := append(p.time, 0, 0, 0, 0)[:4]
	if p.halfDay != unset && clock[0] <= 12 {
		clock[0] = clock[0]%12 + p.halfDay
	} else if p.halfDay != unset {
		return math.NaN()
	}
	if month < 1 || month > 12 || day < 1 || day > 31 || (clock[0] > 23 || clock[1] > 59 || clock[2] > 59 || clock[3] > 999) && !slices.Equal(clock, []int{24, 0, 0, 0}) {
		return math.NaN()
	}
	if p.zoneSign != 0 {
		zone, clock[1] = time.UTC, clock[1]-p.zoneSign*(max(p.zoneHour, 0)*60+max(p.zoneMinute, 0))
	}
	return Fields{float64(year), float64(month - 1), float64(day), float64(clock[0]), float64(clock[1]), float64(clock[2]), float64(clock[3])}.Join(zone)
}
