package cells

import (
	"slices"
	"strconv"
	"strings"
)

// A list's element keeps its cell while others come and go: "#3" is the third that was ever added.

func (t *Tracker) trackList() bool {
	command, reply, name := t.call.Command, t.call.Reply, t.call.Command.Arg(0)
	switch command.Name {
	case "LPUSH", "RPUSH", "LPUSHX", "RPUSHX":
		if t.call.Changed() {
			t.push(name, command.Name[0] == 'L', command.Args[1:])
		}
	case "LPOP", "RPOP":
		t.pop(name, command.Name[0] == 'L', reply.Texts())
	case "BLPOP", "BRPOP", "LMPOP", "BLMPOP":
		if texts := reply.Texts(); len(texts) > 0 {
			t.pop(texts[0], command.Name == "BLPOP" || (strings.HasSuffix(command.Name, "MPOP") && command.Option("LEFT", 2) >= 0), texts[1:])
		}
	case "RPOPLPUSH", "BRPOPLPUSH", "LMOVE", "BLMOVE":
		if !reply.Null {
			t.pop(name, strings.EqualFold(command.Arg(2), "LEFT"), reply.Texts())
			t.push(command.Arg(1), !strings.EqualFold(command.Arg(3), "RIGHT"), reply.Texts())
		}
	case "LRANGE", "LINDEX":
		if command.Name == "LRANGE" || reply.Null {
			t.read(name, size, t.state(name).fields[size])
		}
		first := max(0, t.index(name, command.Arg(1)))
		for i, text := range reply.Texts() {
			t.read(name, t.element(name, first+i), text)
		}
	case "LSET":
		if element := t.element(name, t.index(name, command.Arg(1))); element != "" {
			t.write(name, element, command.Arg(2))
		}
	case "LTRIM":
		list := t.state(name)
		first := min(len(list.elements), max(0, t.index(name, command.Arg(1))))
		end := max(first, min(len(list.elements), t.index(name, command.Arg(2))+1))
		t.forget(list, list.elements[:first])
		t.forget(list, list.elements[end:])
		list.elements = list.elements[first:end]
		t.resize(name, "LLEN")
	case "LINSERT":
		t.insert(name)
	case "LREM":
		t.removeEqual(name)
	default:
		return false
	}
	return true
}

// index turns an index that may count from the end into one that counts from the start.
func (t *Tracker) index(name, text string) int {
	index, _ := strconv.Atoi(text)
	if index < 0 {
		index += len(t.state(name).elements)
	}
	return index
}

// element returns the field at an index, or "" for a list that was written as a whole.
func (t *Tracker) element(name string, index int) string {
	if elements := t.state(name).elements; index >= 0 && index < len(elements) {
		return elements[index]
	}
	return ""
}

func (t *Tracker) add(name, value string) string {
	t.serials[t.key(name)]++
	field := "#" + strconv.Itoa(t.serials[t.key(name)])
	t.write(name, field, value)
	return field
}

func (t *Tracker) forget(list *state, elements []string) {
	for _, element := range elements {
		delete(list.fields, element)
	}
}

func (t *Tracker) push(name string, left bool, values []string) {
	list := t.state(name)
	length, _ := strconv.Atoi(t.peek("LLEN", name).Text)
	// The list may have expired, or have been written as a whole, since it was last seen.
	if before := max(0, length-len(values)); before != len(list.elements) {
		t.forget(list, list.elements)
		list.elements = make([]string, before)
	}
	added := make([]string, len(values))
	for i, value := range values {
		added[i] = t.add(name, value)
	}
	if left {
		slices.Reverse(added)
		list.elements = slices.Insert(list.elements, 0, added...)
	} else {
		list.elements = append(list.elements, added...)
	}
	t.write(name, size, strconv.Itoa(length))
}

func (t *Tracker) pop(name string, left bool, values []string) {
	list := t.state(name)
	if len(values) == 0 {
		t.read(name, size, "0")
		return
	}
	for _, value := range values {
		at := len(list.elements) - 1
		if left {
			at = 0
		}
		t.read(name, t.element(name, at), value)
		switch {
		case len(list.elements) == 0:
		case left:
			t.forget(list, list.elements[:1])
			list.elements = list.elements[1:]
		default:
			t.forget(list, list.elements[at:])
			list.elements = list.elements[:at]
		}
	}
	t.resize(name, "LLEN")
}

func (t *Tracker) insert(name string) {
	command, list := t.call.Command, t.state(name)
	at := slices.IndexFunc(list.elements, func(element string) bool { return list.fields[element] == command.Arg(2) })
	if at < 0 || !t.call.Changed() {
		return
	}
	if strings.EqualFold(command.Arg(1), "AFTER") {
		at++
	}
	list.elements = slices.Insert(list.elements, at, t.add(name, command.Arg(3)))
	t.resize(name, "LLEN")
}

func (t *Tracker) removeEqual(name string) {
	command, list := t.call.Command, t.state(name)
	left, _ := strconv.Atoi(t.call.Reply.Text)
	if strings.HasPrefix(command.Arg(1), "-") {
		slices.Reverse(list.elements)
		defer func() { slices.Reverse(list.elements) }()
	}
	list.elements = slices.DeleteFunc(list.elements, func(element string) bool {
		if left == 0 || list.fields[element] != command.Arg(2) {
			return false
		}
		left--
		delete(list.fields, element)
		return true
	})
	t.remove(name, nil, "LLEN")
}
