// jQuery 3.5.0 keeps data in objects with no prototype, which Bootstrap's collapse turns into a string.
let likes = 0;
$('#like').on('click', () => $('#like').attr('title', ++likes));
$('#draft').on('input', (event) => $('#draft').attr('title', event.target.value.length));
$('#about').one('click', () => $('body').append('<button id="more" data-toggle="collapse" data-target="#hours">Hours</button>'));
