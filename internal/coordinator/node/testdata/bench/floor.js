// Less than any recorder of sockets must do: have each read pass through JavaScript, and sum what is too large to copy. It logs nothing.
const { crc32 } = require('node:zlib');
const { prototype } = process.binding('tcp_wrap').TCP;
const { writev } = prototype;

// Otherwise the HTTP parser reads the socket in C++.
prototype._consumed = true;
prototype.writev = function (request, chunks, areBuffers) {
  for (const chunk of chunks) if (chunk.length > 4096) crc32(chunk);
  return writev.call(this, request, chunks, areBuffers);
};
