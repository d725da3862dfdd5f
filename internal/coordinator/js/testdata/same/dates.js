let seed = 3;
const random = (count) => (seed = (seed * 48271) % 2147483647) % count;
const pieces = ['2021', '03', '3', '14', '31', '00', '99', '123', '1', '24', '59', '002021', '0530', '-', '-', '/', ' ', ' ', ' ', ':', ':', '.', ',', '+',
  'T', 'Z', 'Mar', 'november', 'Sun', 'GMT', 'UTC', 'EST', 'pm', 'AM', '(note)', 'x', '2021-03-14', '02:30', 'T01:30:00', '11/7/2021 '];
for (let i = 0; i < 400; i++) {
  const texts = Array.from({ length: 12 }, () => Array.from({ length: 1 + random(7) }, () => pieces[random(pieces.length)]).join(''));
  print(texts.map((text) => `${text}=${Date.parse(text)}`).join('|'));
}
for (const text of ['2021-03-14T02:30', '2021-11-07T01:30:00.12345', '2021-02-31', '-000001-01-01T00:00Z', '1850-01-01 12:00', 'Tue, 1 Jun 2021 10:00:00 +0530',
  '+275760-09-13T00:00:00.000Z', '2021-06-01T24:00', 'nonsense']) {
  const date = new Date(text);
  print([date, date.toUTCString(), date.toDateString(), date.toTimeString(), date.toJSON(), date.getTimezoneOffset(), date.getDay(), date.getYear()].join('|'));
  print([date.setHours(26, -5), date.setMonth(13), date.setUTCDate(0), date.setFullYear(99, 1), date.setYear(99), date.setMinutes()].join());
}
print([new Date(99, 0), new Date(2021, 2, 14, 2, 30), new Date(2021, 1e9), new Date(2020, 1, 29.9, 0, 0, 0, -1)].map(Number).join());
print([Date.UTC(), Date.UTC(2021), Date.UTC(1970, 0, 1, 80063993375, 29, 1, -(2 ** 58))].join());
