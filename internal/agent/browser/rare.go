package browser

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing/fstest"
)

// The parts under rare/ are bundled by themselves for a page that fetches them late. They must share the
// state of the modules that it already has, so it hands them their imports in a list.

// ownedByRare lists the files outside rare/ that only those parts use.
var ownedByRare = []string{"shared/eventsource.ts", "shared/handlers.ts", "shared/views.ts"}

var namedImports = regexp.MustCompile(`(?m)^import \{([^}]*)\} from '([^']*)'`)

// linkRare writes kit.ts, which makes that list, and a file that reads it in place of each module.
// The list starts with globals, whose names have commas between them.
func linkRare(globals string) (kit, stubs fs.FS, err error) {
	paths, err := fs.Glob(files, "rare/*.ts")
	if err != nil {
		return nil, nil, err
	}
	listed, imports, modules := strings.Split(globals, ","), "", fstest.MapFS{}
	for _, name := range append(paths, ownedByRare...) {
		source, err := files.ReadFile(name)
		if err != nil {
			return nil, nil, err
		}
		for _, match := range namedImports.FindAllStringSubmatch(string(source), -1) {
			from := path.Join(path.Dir(name), match[2])
			if strings.HasPrefix(from, "rare/") || slices.Contains(ownedByRare, from) {
				continue
			}
			if modules[from] == nil {
				modules[from] = &fstest.MapFile{}
			}
			for item := range strings.SplitSeq(match[1], ",") {
				words := strings.Fields(item)
				if len(words) == 0 || words[0] == "type" || slices.Contains(listed, words[0]) {
					continue
				}
				imports += fmt.Sprintf("import { %s } from './%s';\n", words[0], from)
				modules[from].Data = fmt.Appendf(modules[from].Data, "export const %s = kit[%d];\n", words[0], len(listed))
				listed = append(listed, words[0])
			}
		}
	}
	text := "import './main.ts';\n" + imports + "export const kit = [" + strings.Join(listed, ",") + "];"
	return fstest.MapFS{"kit.ts": {Data: []byte(text)}}, modules, nil
}
