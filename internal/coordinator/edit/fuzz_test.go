package edit

import "testing"

// A patch applies or is refused, and either way every file can still be read.
func FuzzPatch(f *testing.F) {
	rec := recorded(f, page)
	f.Add([]byte("--- a/public/page.js\n+++ b/public/page.js\n" + hunk))
	f.Add([]byte("diff --git a/new.js b/new.js\nnew file mode 100644\n--- /dev/null\n+++ b/new.js\n@@ -0,0 +1 @@\n+one();\n\\ No newline at end of file\n"))
	f.Add([]byte("--- index.js\r\n+++ /dev/null\r\n@@ -1 +0,0 @@\r\n-serve();\r\n"))
	f.Fuzz(func(t *testing.T, diff []byte) {
		changes := New(rec)
		_ = changes.Patch("fuzz.patch", diff)
		if err := changes.Recording.CheckBlobs(); err != nil {
			t.Fatal(err)
		}
	})
}
