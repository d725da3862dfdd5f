// Finds out by trial how a property reflects an attribute. reflection.go reads the notes.

type Subject = Element & Record<string, unknown>;

const keywords = `ltr rtl auto get post dialog on off application/x-www-form-urlencoded multipart/form-data text/plain anonymous
  use-credentials lazy eager sync async high low none metadata no-referrer no-referrer-when-downgrade origin same-origin
  origin-when-cross-origin strict-origin strict-origin-when-cross-origin unsafe-url text tel url email numeric decimal search
  enter done go next previous send characters words sentences manual hint open closed row col rowgroup colgroup subtitles captions
  descriptions chapters toggle show hide any closerequest true false script style font image fetch track audio video document
  named name username new-password current-password one-time-code given-name family-name organization street-address postal-code
  country`.split(/\s+/);

export function reflection(create: () => Element, name: string): string {
  const fresh = (): Subject => create() as Subject;
  const initial = fresh()[name];
  const written = (value: unknown): Attr | undefined => {
    const element = fresh();
    try {
      element[name] = value;
    } catch {
      return undefined;
    }
    return element.attributes[0];
  };
  const attribute = written(typeof initial === 'boolean' ? true : typeof initial === 'number' ? 7.5 : 'Xy');
  if (!attribute || (typeof initial === 'object' && initial !== null)) return '';
  const read = (value: string): unknown => {
    const element = fresh();
    element.setAttribute(attribute.name, value);
    return element[name];
  };
  if (typeof initial === 'boolean') return attribute.value === '' ? `boolean,${attribute.name}` : '';
  if (typeof initial === 'number') {
    const least = read('-3') === -3 ? '' : read('0') === 0 ? '0' : '1';
    return attribute.value === '7' ? `integer,${attribute.name},${initial},${least}` : '';
  }
  const invalid = read('Xy');
  if (attribute.value !== 'Xy') return '';
  if (invalid === 'Xy' && initial === null) return `nullable,${attribute.name}`;
  if (invalid === 'Xy') return `${written(null)?.value === '' ? 'legacy' : 'string'},${attribute.name}`;
  if (String(invalid).endsWith('/Xy')) return `url,${attribute.name}`;
  return ['keyword', attribute.name, String(initial), String(invalid), ...keywords.filter((word) => read(word) === word)].join(',');
}
