package browser_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

// twice has a second page find what the first has stored.
func twice(t testing.TB, tab *chromium.Tab) {
	t.Helper()
	check(t, tab.WaitFor(finished))
	reload(t, tab)
}

const (
	queries = `await walk(store().index('table').openCursor(null, 'prevunique'));
		await walk(store().openKeyCursor(IDBKeyRange.bound(1, 9, true)), (cursor) => cursor.advance(2));
		await walk(store().index('table').openCursor(4), (cursor) => cursor.continue(void cursor.update({ ...cursor.value, at: 'later' })));
		await walk(store().openCursor(null, 'prev'), (cursor) => cursor.continue(void (cursor.value.table === 2 && cursor.delete())));
		for (const key of ['b', [1, 'a'], new Date(3), 7, new Uint8Array([1])]) store('menu').put({ name: typeof key + key }, key);
		note(await result(store('menu').getAllKeys()), await result(store('menu').index('name').getKey('number7')), await result(store().get(99)));`
	mistakes = `const undone = store();
		undone.clear();
		const refused = result(undone.add({ id: 'x' })).then(() => result(undone.add({ id: 'x' })));
		const late = result(undone.count());
		await once(undone.transaction, 'abort');
		note(await refused, await late, failure(undone.transaction.error));
		store('menu').put({ name: 'soup' }, 1);
		note(await result(store('menu').put({ name: 'soup' }, 2)));`
	refusals = `for (const wrong of [() => writing.put({}), () => store('menu').put({}), () => store('orders', 'readonly').clear(), () => store('none'),
		() => store().get(null), () => store().put({ id: true }), () => store().put({ f() {} }), () => store().index('none'), () => store().get(1).result]) {
		try { wrong(); } catch (error) { note(failure(error)); } }`
	upgrade = `database.onversionchange = (event) => database.close(note('closing', event.newVersion));
		const version = database.version;
		database = await open(Math.min(version + 1, 2));
		note(await result(store().index('tags').getAllKeys('t4')), await result(store().index('tags').count()), await open(1));`
)

func TestRule9IndexedDBTakesAnEditsReadsAndWrites(t *testing.T) {
	t.Parallel()
	rec, noted := recordPage(t, "database.html", twice)
	faithful(t, rec, noted)
	for name, change := range map[string][2]string{
		"other data":               {"[4, 2, 4]", "[7, 1]"},
		"new queries":              {"// More here.", queries},
		"errors, and a new schema": {"// More here.", refusals + mistakes + upgrade},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sameAsReallyRun(t, edit(t, rec, "database.js", change[0], change[1]), "database.html", twice, change[0], change[1])
		})
	}
}

func TestRule9IndexedDBStartsAsItWasRecorded(t *testing.T) {
	t.Parallel()
	s := newSite(t, false)
	rec := record(t, s, func(proxy string) {
		visit(t, proxy+"/database.html", nil)
		visit(t, proxy+"/database.html", nil)
	})
	const more = "note((await result(store().getAll())).map((order) => order.id + ':' + order.table).join());"
	edited := edit(t, rec, "database.js", "// More here.", more)
	stopsWith(t, execute(t, edited, replay.Options{Edited: true, Hosts: []string{"tab-2"}}).Report, "which the recorded page did not ask for")

	// Without the first tab, the second is the database's only user, and finds it filled.
	edited.Logs = slices.Delete(edited.Logs, 1, 2)
	run := execute(t, edited, replay.Options{Edited: true, Hosts: []string{"tab-2"}})
	if got := evaluateOn(t, run, "tab-2", notes); !strings.Contains(got, "\n1:4,2:2,3:4,4:4,5:2,6:4\n") {
		t.Errorf("the page notes\n%s\n%+v", got, run.Report.Divergences)
	}
}
