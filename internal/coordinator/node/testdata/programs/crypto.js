// Random values, hashes, ciphers, keys and Web Crypto.
const crypto = require('node:crypto');
const { promisify } = require('node:util');

(async () => {
  const key = crypto.randomBytes(32);
  const iv = await promisify(crypto.randomBytes)(12);
  console.log(key, iv, crypto.randomUUID(), crypto.randomInt(1e9), crypto.getRandomValues(new Uint32Array(2)));
  console.log(crypto.createHash('sha256').update(key).copy().update('é').digest('hex'), crypto.createHmac('sha1', key).update('a').digest());
  const cipher = crypto.createCipheriv('aes-256-gcm', key, iv);
  const sealed = Buffer.concat([cipher.update('secret'), cipher.final()]);
  const decipher = crypto.createDecipheriv('aes-256-gcm', key, iv).setAuthTag(cipher.getAuthTag());
  console.log(sealed, `${decipher.update(sealed)}${decipher.final()}`, crypto.timingSafeEqual(key, key));
  console.log(crypto.pbkdf2Sync('a', key, 10, 8, 'sha256'), await promisify(crypto.scrypt)('a', key, 8, { N: 16 }));
  const { publicKey, privateKey } = await promisify(crypto.generateKeyPair)('ec', { namedCurve: 'P-256' });
  const signature = crypto.createSign('sha256').update('a').sign(privateKey);
  console.log(signature, crypto.verify('sha256', Buffer.from('a'), publicKey, signature), publicKey.export({ format: 'jwk' }));
  try {
    crypto.createHash('none');
  } catch (error) {
    console.log(error.message);
  }
  try {
    crypto.createCipheriv('none', key, iv);
  } catch (error) {
    console.log(error.message);
  }
  const { subtle } = globalThis.crypto;
  const secret = await subtle.importKey('raw', key, { name: 'HMAC', hash: 'SHA-256' }, true, ['sign']);
  console.log(await subtle.sign('HMAC', secret, iv), await subtle.digest('SHA-1', iv));
  console.log(await subtle.exportKey('raw', await subtle.generateKey({ name: 'AES-GCM', length: 128 }, true, ['encrypt'])));
})();
