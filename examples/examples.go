// Package examples embeds the example apps, so that an installed binary can run the demo.
// It stands outside internal/ because Go embeds only what lies below a package's own folder.
package examples

import "embed"

// Files holds each app without its node_modules.
//
//go:embed kitchen/*.js kitchen/*.json kitchen/*.md kitchen/public kitchen/fixes
var Files embed.FS
