"""Nova's fake hypervisor, with SR-IOV functions, restarts and fault injection."""
import collections
import io
import json
import time

from nova import context as nova_context
from nova import exception, objects
from nova.image import glance
from nova.virt import fake

VIRTUAL_FUNCTIONS = 64
failures = collections.Counter()  # by (server, operation)


def misbehave(instance, operation):
    """Obeys the server's lab_delay_OPERATION and lab_fail_OPERATION metadata."""
    time.sleep(float(instance.metadata.get(f'lab_delay_{operation}', 0)))
    reason = instance.metadata.get(f'lab_fail_{operation}')
    # Nova freezes the metadata of a server in ERROR, so a fault must be able to wear off.
    limit = float(instance.metadata.get('lab_fail_times', 'inf'))
    if not reason or failures[instance.uuid, operation] >= limit:
        return
    failures[instance.uuid, operation] += 1
    if operation == 'spawn':
        raise exception.BuildAbortException(instance_uuid=instance.uuid, reason=reason)
    raise exception.NovaException(reason)


class LabDriver(fake.FakeDriver):
    vcpus = 4000
    memory_mb = 8000000

    def init_host(self, host):
        super().init_host(host)
        # The fake guests live in memory; bring them back after a restart.
        admin = nova_context.get_admin_context()
        for instance in objects.InstanceList.get_by_host(admin, host, expected_attrs=['flavor']):
            if instance.launched_at:
                super().spawn(admin, instance, None, None, None, None)
                self.instances[instance.uuid].state = instance.power_state

    def get_host_ip_addr(self):
        return '127.0.0.1'

    def get_available_resource(self, nodename):
        resources = super().get_available_resource(nodename)
        addresses = [f'0000:81:{1 + n // 8:02x}.{n % 8}' for n in range(VIRTUAL_FUNCTIONS)]
        resources['pci_passthrough_devices'] = json.dumps([
            {'dev_id': f'pci_{address}', 'address': address, 'parent_addr': '0000:81:00.0',
             'vendor_id': '8086', 'product_id': '10ed', 'label': 'label_8086_10ed',
             'dev_type': 'type-VF', 'numa_node': None}
            for address in addresses])
        return resources

    def spawn(self, context, instance, *args, **kwargs):
        misbehave(instance, 'spawn')
        super().spawn(context, instance, *args, **kwargs)

    def reboot(self, context, instance, *args, **kwargs):
        misbehave(instance, 'reboot')
        super().reboot(context, instance, *args, **kwargs)

    def power_off(self, instance, *args, **kwargs):
        misbehave(instance, 'stop')
        # A failed rebuild leaves no guest. The stock driver then raises InstanceNotFound,
        # which Nova takes for a deletion: the next rebuild would hang in REBUILD.
        if instance.uuid in self.instances:
            super().power_off(instance, *args, **kwargs)

    def power_on(self, context, instance, *args, **kwargs):
        if instance.uuid not in self.instances:
            super().spawn(context, instance, None, None, None, None)
        super().power_on(context, instance, *args, **kwargs)

    def snapshot(self, context, instance, image_id, update_task_state):
        super().snapshot(context, instance, image_id, update_task_state)
        glance.API().update(context, image_id, {'disk_format': 'raw', 'container_format': 'bare'},
                            io.BytesIO(b'not a real disk\n'))

    def destroy(self, context, instance, *args, **kwargs):
        misbehave(instance, 'destroy')
        super().destroy(context, instance, *args, **kwargs)

    # The stock driver never forgets a deleted server's ports, and then refuses
    # to attach them to another. Neutron knows where each port is; that suffices.
    def attach_interface(self, context, instance, image_meta, vif):
        pass

    def detach_interface(self, context, instance, vif):
        pass
