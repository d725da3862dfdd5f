package collect

import (
	"context"
	"io"
	"net/http"
	"strings"
)

// PostTo sends a body, with the token, to a path of the coordinator that is not the collector's own.
func (c *Client) PostTo(ctx context.Context, path string, body io.Reader) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimSuffix(c.URL, "/")+path, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	return c.http.Do(request)
}
