// Prints nothing random, so that an edited run can be compared with the edited program's own.
const crypto = require('node:crypto');
const { promisify } = require('node:util');

const edited = false;
const word = Buffer.from(edited ? 'changed, and longer than a block' : 'recorded');
const { subtle } = crypto;
const hex = (data) => Buffer.from(data).toString('hex');
const filled = (size) => Buffer.alloc(size, 7);

function attempt(action) {
  try {
    console.log(action());
  } catch (error) {
    console.log(error.name, error.message, error.code);
  }
}

function hashes() {
  for (const name of crypto.getHashes().filter((each) => !/sm3|md5-sha1|shake|keccak|null|192/i.test(each))) {
    console.log(name, crypto.createHash(name).update(word).copy().update('é').update('00ff', 'hex').digest('base64url'));
  }
  console.log(crypto.createHash('shake256', { outputLength: 5 }).update(word).digest('hex'), crypto.hash('SHA-1', word, 'buffer'));
  console.log(crypto.createHmac('sha256', word).update('a').digest('hex'), crypto.createHmac('md5', crypto.createSecretKey(word)).digest());
  attempt(() => crypto.createHash('nothing'));
  attempt(() => crypto.createHmac('nothing', 'key'));
  attempt(() => crypto.timingSafeEqual(word, Buffer.from('recorded')));
  attempt(() => crypto.pbkdf2Sync('a', 'b', 1, 1, 'nothing'));
  console.log(hex(crypto.scryptSync(word, 'salt', 16, { N: 64 })), hex(crypto.hkdfSync('sha256', word, 'salt', 'info', 16)));
}

function ciphers() {
  attempt(() => crypto.createCipheriv('aes-256-cbc', filled(3), filled(16)));
  for (const [name, iv] of [['aes-256-cbc', 16], ['aes-256-ecb', 0], ['aes-256-ctr', 16], ['aes-256-gcm', 12], ['chacha20-poly1305', 12]]) {
    const start = (create) => create(name, filled(32), filled(iv), iv === 12 ? { authTagLength: 16 } : {});
    const cipher = start(crypto.createCipheriv);
    if (iv === 12) cipher.setAAD(word);
    const sealed = Buffer.concat([cipher.update('twenty bytes of text'), cipher.update(word), cipher.final()]);
    for (const given of [sealed, sealed.subarray(1)]) {
      const decipher = start(crypto.createDecipheriv);
      if (iv === 12) decipher.setAAD(word).setAuthTag(cipher.getAuthTag());
      attempt(() => `${hex(sealed)} ${hex(decipher.update(given))} ${hex(decipher.final())}`);
    }
  }
}

async function signatures() {
  const pem = require('./pem.cjs');
  const parsed = new crypto.X509Certificate(pem);
  const signature = crypto.createSign('sha256').update(word).sign(pem);
  console.log(parsed.subject, crypto.createVerify('sha256').update(word).verify(parsed.publicKey, signature));
  attempt(() => new crypto.X509Certificate('no certificate').subject);
  const fixed = Buffer.concat([Buffer.from('302e020100300506032b657004220420', 'hex'), filled(32)]);
  console.log(hex(crypto.sign(null, word, { key: fixed, format: 'der', type: 'pkcs8' })));
  const pairs = [
    ['sha256', crypto.generateKeyPairSync('rsa', { modulusLength: 1024 }), { padding: crypto.constants.RSA_PKCS1_PSS_PADDING, saltLength: -1 }],
    ['sha384', await promisify(crypto.generateKeyPair)('ec', { namedCurve: 'P-256' }), { dsaEncoding: 'ieee-p1363' }],
    [null, crypto.generateKeyPairSync('ed25519'), {}],
  ];
  for (const [digest, { publicKey, privateKey }, options] of pairs) {
    const made = await promisify(crypto.sign)(digest, word, { key: privateKey, ...options });
    const key = crypto.createPublicKey({ key: publicKey.export({ format: 'jwk' }), format: 'jwk' });
    console.log(made.length, [word, filled(1)].map((data) => crypto.verify(digest, data, { key, ...options }, made)));
  }
  const [a, b] = [crypto.createECDH('prime256v1'), crypto.createECDH('prime256v1')];
  const [fromA, fromB] = [a.generateKeys(), b.generateKeys()];
  console.log(a.computeSecret(fromB).equals(b.computeSecret(fromA)), crypto.getDiffieHellman('modp14').verifyError);
}

async function web() {
  console.log(hex(await subtle.digest('SHA-256', word)), hex(await promisify(crypto.pbkdf2)(word, 'salt', 10, 16, 'sha512')));
  const mac = await subtle.importKey('raw', word, { name: 'HMAC', hash: 'SHA-256' }, true, ['sign', 'verify']);
  const sum = await subtle.sign('HMAC', mac, word);
  console.log(hex(sum), await subtle.verify('HMAC', mac, sum, word), mac.algorithm.length);
  const base = await subtle.importKey('raw', word, 'HKDF', false, ['deriveBits']);
  console.log(hex(await subtle.deriveBits({ name: 'HKDF', hash: 'SHA-1', salt: word, info: word }, base, 64)));
  for (const how of [{ name: 'AES-GCM', iv: filled(12) }, { name: 'AES-CBC', iv: filled(16) }, { name: 'AES-CTR', counter: filled(16), length: 64 }]) {
    const key = await subtle.generateKey({ name: how.name, length: 128 }, false, ['encrypt', 'decrypt']);
    const sealed = await subtle.encrypt(how, key, word);
    console.log(key.type, key.usages.toSorted(), sealed.byteLength, hex(await subtle.decrypt(how, key, sealed)));
    await subtle.decrypt(how, key, sealed.slice(1)).catch((error) => console.log(error.name, error instanceof DOMException));
  }
  const how = { name: 'ECDSA', namedCurve: 'P-384', hash: 'SHA-384' };
  const { publicKey, privateKey } = await subtle.generateKey(how, true, ['sign', 'verify']);
  console.log(await subtle.verify(how, publicKey, await subtle.sign(how, privateKey, word), word));
  const random = [crypto.randomBytes(word.length).toString('hex'), crypto.randomUUID(), hex(crypto.getRandomValues(new Uint16Array(8)))];
  console.error(random, crypto.randomInt(1e9));
  console.log(random.map((text) => text.length));
}

hashes();
ciphers();
signatures().then(web);
