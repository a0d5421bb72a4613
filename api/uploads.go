package api

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/tenantry/tenantry/internal/fault"
	"github.com/tenantry/tenantry/internal/imports"
	"github.com/tenantry/tenantry/internal/userimport"
)

// uploadTimeout replaces the server's timeouts on a route that takes a file, which may come over a slow line.
const uploadTimeout = 15 * time.Minute

// uploadLimits holds the routes that take a file, each with the most bytes that the file may have.
var uploadLimits = map[string]int{
	adminPath + "/imports":      imports.MaxBytes,
	adminPath + "/user-imports": userimport.MaxBytes,
}

// allowSlowUpload extends a connection's deadlines if its route takes a file. It comes after the guard, so that no stranger gets the time.
func allowSlowUpload(c *gin.Context) {
	if _, upload := uploadLimits[c.FullPath()]; !upload {
		return
	}
	connection, deadline := http.NewResponseController(c.Writer), time.Now().Add(uploadTimeout)
	// These fail only on a connection that has no deadlines.
	_ = connection.SetReadDeadline(deadline)
	_ = connection.SetWriteDeadline(deadline)
}

// uploadTurn lets a process work on one file at a time, so that many at once leave its cores and connections to other requests.
// uploadRoom bounds the files that it holds in memory meanwhile. It has several places, so that one slow line holds up no other file.
var uploadTurn, uploadRoom = make(chan struct{}, 1), make(chan struct{}, 3)

// readUpload reads a file, and then waits for the turn to work on it. The caller calls done when that work is over.
func readUpload(ctx context.Context, body io.Reader) (file []byte, done func(), err error) {
	if err := takePlace(ctx, uploadRoom); err != nil {
		return nil, nil, err
	}
	if file, err = readAll(body, "the limit for one import. Split the file"); err == nil {
		err = takePlace(ctx, uploadTurn)
	}
	if err != nil {
		<-uploadRoom
		return nil, nil, err
	}
	return file, func() { <-uploadTurn; <-uploadRoom }, nil
}

func takePlace(ctx context.Context, places chan<- struct{}) error {
	select {
	case places <- struct{}{}:
		return nil
	case <-ctx.Done():
		return fault.New(fault.Unavailable, "uploads_busy", "Other files were being read for too long. Send this one again.")
	}
}
