package dom

import "github.com/retake-debugger/retake/internal/coordinator/dom/tree"

func (w *Window) styleTextChanged(*tree.Node) {}

func (w *Window) writeSheets(*tree.Serializer, *tree.Node) bool { return false }
