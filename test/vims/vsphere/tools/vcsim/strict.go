package main

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/vmware/govmomi/object"
	"github.com/vmware/govmomi/simulator"
	"github.com/vmware/govmomi/vim25/mo"
	"github.com/vmware/govmomi/vim25/types"
	"github.com/vmware/govmomi/vim25/xml"
)

// strict refuses what the simulator lets pass and vCenter would not, or would suffer from. It takes one request at a
// time and lets its task end, so that each check sees a settled inventory.
type strict struct {
	sync.Mutex
	model *simulator.Model
}

func newStrict(model *simulator.Model) *strict {
	s := &strict{model: model}
	model.Map().Handler = func(ctx *simulator.Context, method *simulator.Method) (mo.Reference, types.BaseMethodFault) {
		return nil, check(ctx.Map, method)
	}
	return s
}

var taskID = regexp.MustCompile(`<returnval type="Task">([^<]+)<`)

type recorder struct {
	http.ResponseWriter
	body bytes.Buffer
}

func (r *recorder) Write(data []byte) (int, error) { return r.body.Write(data) }

func (s *strict) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err == nil && r.URL.Path == "/sdk" {
		err = checkSchema(body)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))

	s.Lock()
	reply := &recorder{ResponseWriter: w}
	s.model.Service.ServeMux.ServeHTTP(reply, r)
	if id := taskID.FindSubmatch(reply.body.Bytes()); id != nil {
		s.model.Map().Get(types.ManagedObjectReference{Type: "Task", Value: string(id[1])}).(*simulator.Task).Wait()
	}
	s.Unlock()
	_, _ = w.Write(reply.body.Bytes())
}

// checkSchema has VMware's types read a request and write it again. An element that is unknown, out of order or
// missing though required makes the two differ.
func checkSchema(request []byte) error {
	method, err := simulator.UnmarshalBody(types.TypeFunc(), request)
	if err != nil {
		return err
	}
	canonical, err := xml.Marshal(method.Body)
	if err != nil {
		return err
	}
	sent, wanted := outline(request, 3), outline(canonical, 1)
	if sent != wanted {
		return fmt.Errorf("%s has the elements\n%s\nand its schema gives\n%s", method.Name, sent, wanted)
	}
	return nil
}

func outline(document []byte, skippedLevels int) string {
	var text strings.Builder
	decoder, depth := xml.NewDecoder(bytes.NewReader(document)), 0
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		switch element := token.(type) {
		case xml.StartElement:
			if depth++; depth > skippedLevels {
				text.WriteString(element.Name.Local + "(")
			}
		case xml.EndElement:
			if depth--; depth >= skippedLevels {
				text.WriteString(")")
			}
		}
	}
	return text.String()
}

func check(inventory *simulator.Registry, method *simulator.Method) types.BaseMethodFault {
	vm, isVM := inventory.Get(method.This).(*simulator.VirtualMachine)
	switch request := method.Body.(type) {
	case *types.CreateFolder:
		return checkName(request.Name)
	case *types.CloneVM_Task:
		return checkName(request.Name)
	case *types.AddDVPortgroup_Task:
		return checkName(request.Spec[0].Name)
	case *types.ReconfigVM_Task:
		if isVM {
			return checkReconfiguration(inventory, vm, request.Spec)
		}
	case *types.ShutdownGuest:
		if isVM && vm.Guest.ToolsRunningStatus != "guestToolsRunning" {
			return new(types.ToolsUnavailable)
		}
	case *types.ReconfigureComputeResource_Task:
		return checkRules(inventory, request.Spec.(*types.ClusterConfigSpecEx))
	case *types.Destroy_Task:
		if isVM {
			return checkDestruction(vm)
		}
		if anyCard(inventory, func(card *types.VirtualEthernetCard) bool { return portGroupOf(card) == method.This.Value }) {
			return &types.ResourceInUse{Name: method.This.Value}
		}
	}
	return nil
}

func checkName(name string) types.BaseMethodFault {
	if len([]rune(name)) >= 80 {
		return &types.InvalidName{Name: name}
	}
	return nil
}

func checkReconfiguration(inventory *simulator.Registry, vm *simulator.VirtualMachine, spec types.VirtualMachineConfigSpec) types.BaseMethodFault {
	if spec.ChangeVersion != "" && spec.ChangeVersion != vm.Config.ChangeVersion {
		return new(types.ConcurrentAccess)
	}
	devices := object.VirtualDeviceList(slices.Clone(vm.Config.Hardware.Device))
	for _, change := range spec.DeviceChange {
		wish := change.GetVirtualDeviceConfigSpec()
		if wish.Operation != types.VirtualDeviceConfigSpecOperationAdd {
			continue
		}
		base := wish.Device.GetVirtualDevice()
		switch device := wish.Device.(type) {
		case *types.VirtualDisk, *types.VirtualCdrom:
			controller := devices.FindByKey(base.ControllerKey)
			if _, ok := controller.(types.BaseVirtualController); !ok || base.UnitNumber == nil {
				return new(types.MissingController)
			}
			if _, ok := controller.(types.BaseVirtualSCSIController); ok && (*base.UnitNumber == 7 || *base.UnitNumber > 15) {
				return &types.InvalidArgument{InvalidProperty: "unitNumber"}
			}
		case types.BaseVirtualEthernetCard:
			mac := device.GetVirtualEthernetCard().MacAddress
			if anyCard(inventory, func(card *types.VirtualEthernetCard) bool { return card.MacAddress == mac }) {
				return &types.InvalidArgument{InvalidProperty: "macAddress"}
			}
		}
		devices = append(devices, wish.Device)
	}
	return nil
}

func checkRules(inventory *simulator.Registry, spec *types.ClusterConfigSpecEx) types.BaseMethodFault {
	for _, change := range spec.RulesSpec {
		var members []types.ManagedObjectReference
		switch rule := change.Info.(type) {
		case *types.ClusterAffinityRuleSpec:
			members = rule.Vm
		case *types.ClusterAntiAffinityRuleSpec:
			members = rule.Vm
		default:
			continue
		}
		isGone := func(vm types.ManagedObjectReference) bool { return inventory.Get(vm) == nil }
		if len(members) < 2 || slices.ContainsFunc(members, isGone) {
			return &types.InvalidArgument{InvalidProperty: "vm"}
		}
	}
	return nil
}

// vCenter would delete a volume with the VM that holds it.
func checkDestruction(vm *simulator.VirtualMachine) types.BaseMethodFault {
	directory := vm.Config.Files.VmPathName[:strings.LastIndex(vm.Config.Files.VmPathName, "/")+1]
	for _, device := range object.VirtualDeviceList(vm.Config.Hardware.Device).SelectByType((*types.VirtualDisk)(nil)) {
		file := device.GetVirtualDevice().Backing.(types.BaseVirtualDeviceFileBackingInfo).GetVirtualDeviceFileBackingInfo()
		if !strings.HasPrefix(file.FileName, directory) {
			return &types.CannotDeleteFile{FileFault: types.FileFault{File: file.FileName}}
		}
	}
	return nil
}

func anyCard(inventory *simulator.Registry, test func(*types.VirtualEthernetCard) bool) bool {
	for _, entity := range inventory.All("VirtualMachine") {
		for _, device := range entity.(*simulator.VirtualMachine).Config.Hardware.Device {
			if card, ok := device.(types.BaseVirtualEthernetCard); ok && test(card.GetVirtualEthernetCard()) {
				return true
			}
		}
	}
	return false
}

func portGroupOf(card *types.VirtualEthernetCard) string {
	if backing, ok := card.Backing.(*types.VirtualEthernetCardDistributedVirtualPortBackingInfo); ok {
		return backing.Port.PortgroupKey
	}
	return ""
}
