// The page of the apps that do not render their own.
document.getElementById('app').innerHTML = `<form>
  <input id="dish"><select id="size"><option>small</option><option>large</option></select>
  <ul></ul><button type="button" id="clear">clear</button><p></p>
</form>`;
