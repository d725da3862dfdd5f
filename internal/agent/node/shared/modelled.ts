// The functions and methods of each binding that a replay has of its own. Whatever is neither here nor in
// table.ts is lacking. TestRecordAndReplayAgreeOnWhatIsLacking keeps this list true.

export const EVERY = '*';
const STREAM = `open readStart readStop hasPendingRead useUserBuffer setBlocking shutdown writev writeBuffer writeAsciiString
  writeUtf8String writeUcs2String writeLatin1String`;

export const modelled: Record<string, string> = {
  async_context_frame: 'getContinuationPreservedEmbedderData setContinuationPreservedEmbedderData',
  async_wrap: `setupHooks setCallbackTrampoline pushAsyncContext popAsyncContext executionAsyncResource clearAsyncIdStack
    queueDestroyAsyncId setPromiseHooks getPromiseHooks registerDestroyHook`,
  blob: 'createBlob storeDataObject getDataObject revokeObjectURL concat',
  buffer: `atob btoa byteLengthUtf8 copy compare compareOffset fill indexOfBuffer indexOfNumber indexOfString detachArrayBuffer
    copyArrayBuffer createUnsafeArrayBuffer swap16 swap32 swap64 isUtf8 isAscii asciiSlice base64Slice base64urlSlice latin1Slice hexSlice
    ucs2Slice utf8Slice asciiWrite base64Write base64urlWrite latin1Write hexWrite ucs2Write utf8Write getZeroFillToggle createFromString
    stringLengthUtf8 setDetachKey asciiWriteStatic latin1WriteStatic utf8WriteStatic setBufferPrototype`,
  builtins: 'hasCachedBuiltins setInternalLoaders compileFunction',
  config: 'getDefaultLocale',
  contextify: `makeContext compileFunction runInContext startSigintWatchdog stopSigintWatchdog watchdogHasPendingSigint
    compileFunctionForCJSLoader containsModuleSyntax shouldRetryAsESM isContext`,
  credentials: 'safeGetenv',
  crypto: `update digest getCachedAliases oneShotDigest init getKeyType createNativeKeyObjectClass timingSafeEqual secureBuffer
    getKeyObjectSlots createCryptoKeyClass createX509CertificateClass isKeyObject isCryptoKey isX509Certificate getCachedMacAliases
    getFipsCryptoGeneration getCryptoKeySlots`,
  diagnostics_channel: 'linkNativeChannel notifyChannelActive notifyChannelInactive getOrCreateChannelIndex',
  encoding_binding: 'encodeInto encodeUtf8String decodeUTF8 toASCII toUnicode decodeLatin1 decodeWindows1252',
  errors: `setPrepareStackTraceCallback setGetSourceMapErrorSource setSourceMapsEnabled noSideEffectsToString triggerUncaughtException
    getErrorSourcePositions setMaybeCacheGeneratedSourceMap`,
  fs: 'legacyMainResolve',
  http2: 'setCallbackFunctions',
  http_parser: 'free remove execute finish initialize pause resume unconsume getCurrentBuffer headersCompleted all idle expired',
  icu: 'getStringWidth icuErrName transcode getConverter decode hasConverter toASCII toUnicode',
  inspector: 'consoleCall isEnabled emitProtocolEvent asyncTaskScheduled asyncTaskCanceled asyncTaskStarted asyncTaskFinished',
  ipc_serdes: 'serialize deserialize',
  js_stream: 'readBuffer readStart readStop',
  messaging: `start postMessage stopMessagePort checkMessagePort drainMessagePort receiveMessageOnPort setDeserializerCreateObjectFunction
    broadcastChannel structuredClone toString exposeLazyDOMExceptionProperty`,
  module_wrap: `link getModuleRequests instantiateSync evaluateSync getNamespaceSync instantiate evaluate setExport getNamespace getStatus
    isGraphAsync getError getStaticDependencySpecifiers hasTopLevelAwait setImportModuleDynamicallyCallback
    setInitializeImportMetaObjectCallback createRequiredModuleFacade throwIfPromiseRejected`,
  modules: 'setLazyPathHelpers getCompileCacheEntry saveCompileCacheEntry',
  options: 'getCLIOptionsValues getCLIOptionsInfo getEmbedderOptions getCLIOptions getOptionsAsFlags',
  os: 'getOSInformation',
  performance: `setupObservers installGarbageCollectionTracking removeGarbageCollectionTracking notify markBootstrapComplete getTimeOriginTimestamp now
    updateGarbageCollectionTracking`,
  pipe_wrap: `${STREAM} listen connect`,
  process_methods: `hrtime hrtimeBigInt abort _getActiveRequests _getActiveHandles _rawDebug cwd dlopen reallyExit patchProcessObject
    resetStdioForTesting`,
  process_wrap: 'getEnvPairs',
  profiler: 'setCoverageDirectory setSourceMapCacheGetter takeCoverage stopCoverage endCoverage startCoverage',
  serdes: `writeHeader writeValue releaseBuffer writeUint32 writeUint64 writeDouble writeRawBytes _setTreatArrayBufferViewsAsHostObjects
    readHeader readValue getWireFormatVersion readUint32 readUint64 readDouble _readRawBytes`,
  signal_wrap: 'stop',
  string_decoder: 'decode flush',
  task_queue: 'enqueueMicrotask setTickCallback runMicrotasks setPromiseRejectCallback',
  tcp_wrap: `${STREAM} listen connect connect6 getsockname getpeername setNoDelay setKeepAlive reset setTypeOfService`,
  timers: 'setupTimers getLibuvNow scheduleTimer toggleTimerRef toggleImmediateRef',
  tls_wrap: EVERY,
  trace_events: 'getEnabledCategories setTraceCategoryStateUpdateHandler getCategoryEnabledBuffer isTraceCategoryEnabled trace',
  tty_wrap: STREAM,
  types: EVERY,
  url: 'domainToASCII domainToUnicode format getOrigin parse update canParse pathToFileURL',
  util: `isInsideNodeModules getPromiseDetails getProxyDetails getCallerLocation isArrayBufferDetached previewEntries
    getOwnNonIndexProperties getConstructorName sleep arrayBufferViewHasBuffer guessHandleType isArrayBuffer isArrayBufferView
    isAsyncFunction isDataView isDate isExternal isMap isMapIterator isNativeError isPromise isRegExp isSet isSetIterator isTypedArray
    isUint8Array isAnyArrayBuffer getSharedArrayBufferGrowable constructSharedArrayBuffer markPromiseAsHandled defineLazyProperties
    getCallSites`,
  uv: 'errname getErrorMap getErrorMessage',
  wasm_web_api: 'setImplementation',
  worker: 'getEnvMessagePort',
  zlib: 'write writeSync init params reset crc32',
};
