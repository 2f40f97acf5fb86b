// Command vcsim serves VMware's vCenter simulator on loopback, until its input ends. It prints two URLs: the
// simulator as it is, over TLS, and the same simulator behind the checks of strict.go.
package main

import (
	"crypto/tls"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http/httptest"
	"net/url"
	"os"

	"github.com/vmware/govmomi/simulator"
)

func main() {
	username := flag.String("username", "", "the only user who may log in")
	password := flag.String("password", "", "that user's password")
	flag.Parse()

	model := simulator.VPX()
	model.Host = 0
	model.Cluster = 2
	model.Machine = 1
	model.Portgroup = 2
	if err := model.Create(); err != nil {
		log.Fatal(err)
	}
	defer model.Remove()

	model.Service.TLS = new(tls.Config)
	model.Service.Listen = &url.URL{Host: "127.0.0.1:0", User: url.UserPassword(*username, *password)}
	lax := model.Service.NewServer()
	seed(lax.URL)
	checked := httptest.NewServer(newStrict(model))
	fmt.Printf("https://%s %s\n", lax.URL.Host, checked.URL)
	_, _ = io.Copy(io.Discard, os.Stdin)
}
