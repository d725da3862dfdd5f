// A key and its certificate, made for this run.
const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1,DNS:localhost';

module.exports = `${require('node:child_process').execFileSync('openssl', request.split(' '), { stdio: 'pipe' })}`;
